"""`/`: the dashboard of the token's `role` claim."""

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import resolve
from django.utils import timezone
from django.views.decorators.http import require_safe

from accounts.identity import Request
from accounts.models import Organisation
from dashboards.jobs.models import Job
from dashboards.kpis import figures
from dashboards.navigation import OVERVIEW, places_of

MOST_LISTED = 6


@require_safe
def home(request: Request) -> HttpResponse:
    place = next((place for place in places_of(request.identity) if place.home_of == request.identity.role), None)
    if place is None:
        return render(request, "home/no_role.html", {"org": Organisation.objects.get(pk=request.identity.org_id)})
    return overview(request) if place is OVERVIEW else resolve(place.path).func(request)


def overview(request: Request) -> HttpResponse:
    """An admin's view: this month so far, and the jobs that wait on a decision."""
    today = request.identity.today()
    jobs = Job.objects.here().open().select_related("assignee")
    context = {
        "today": today,
        "month": figures.total(today.replace(day=1), today),
        "unassigned": jobs.filter(assignee=None).order_by("created_at")[:MOST_LISTED],
        "overdue": jobs.filter(due_at__lt=timezone.now()).order_by("due_at")[:MOST_LISTED],
        "has_jobs": Job.objects.here().exists(),
    }
    return render(request, "home/overview.html", context)
