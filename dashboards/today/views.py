"""A rep's day, and their mail switch."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from accounts import mail
from accounts.guard.identity import Request
from dashboards.jobs.page import STATUSES
from dashboards.today import agenda
from dashboards.today.models import AssignmentOptOut
from velocity.database.plans import kept_plans

MAX_PER_SECTION, MAX_IN_ONE_SECTION, MAX_UNASSIGNED = 15, 300, agenda.MAX_UNASSIGNED


@require_safe
@kept_plans()
def today(request: Request) -> HttpResponse:
    identity, only = request.identity, request.GET.get("section")
    if only and only not in agenda.TITLES:
        raise Http404
    day = agenda.Day(identity)
    room = {only: MAX_IN_ONE_SECTION} if only else dict.fromkeys(agenda.TITLES, MAX_PER_SECTION)
    context = {
        "today": identity.today(),
        "me": identity.membership_id,
        "only": only,
        "sections": day.sections(room),
        "open_count": sum(map(len, day.ids.values())),
        "unassigned": [] if only else day.unassigned(),
        "statuses": STATUSES,
    }
    return render(request, "today/today.html", context)


@require_POST
def set_mail(request: Request) -> HttpResponse:
    membership_id = request.identity.membership_id
    if request.POST.get("assignment_mail"):
        AssignmentOptOut.objects.here().filter(membership_id=membership_id).delete()
        messages.success(request, mail.promise("You will be mailed about your new jobs and your visits"))
    else:
        AssignmentOptOut.objects.bulk_create([AssignmentOptOut(membership_id=membership_id)], ignore_conflicts=True)
        messages.success(request, "You will not be mailed about your new jobs or your visits.")
    return redirect("/my-account/")
