"""A rep's day, the copy of it that their device keeps, and their mail switch."""

import hashlib

from django.contrib import messages
from django.db.models import Count, Max, Prefetch, Sum
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from accounts.identity import Identity, Request
from dashboards.jobs.changes import USUAL_HOLD
from dashboards.jobs.models import LONGEST_NOTE, JobNote
from dashboards.jobs.page import STATUSES
from dashboards.jobs.submissions import owner_of
from dashboards.today import agenda
from dashboards.today.models import AssignmentOptOut

MOST_PER_SECTION, MOST_IN_ONE_SECTION, MOST_UNASSIGNED = 15, 300, 3
MOST_KEPT_JOBS, MOST_KEPT_NOTES = 300, 3


@require_safe
def today(request: Request) -> HttpResponse:
    identity, only = request.identity, request.GET.get("section")
    if only and only not in agenda.TITLES:
        raise Http404
    ids = agenda.sort_jobs(identity)
    room = {only: MOST_IN_ONE_SECTION} if only else dict.fromkeys(agenda.TITLES, MOST_PER_SECTION)
    context = {
        "today": identity.today(),
        "only": only,
        "sections": agenda.sections(ids, room, agenda.own_open_jobs(identity)),
        "open_count": sum(map(len, ids.values())),
        "unassigned": [] if only else agenda.up_for_taking(identity).order_by("due_at")[:MOST_UNASSIGNED],
        "statuses": STATUSES,
    }
    return render(request, "today/today.html", context)


@require_safe
def copy_for_device(request: Request) -> JsonResponse:
    """The caller's open jobs as markup for the offline page. None is sent if the device's `have` is current."""
    identity = request.identity
    ids = agenda.sort_jobs(identity)
    answer = {"owner": owner_of(identity), "edition": _edition(identity, ids)}
    if request.GET.get("have") != answer["edition"]:
        latest = JobNote.objects.here().select_related("author").order_by("-created_at")[:MOST_KEPT_NOTES]
        jobs = agenda.own_open_jobs(identity).prefetch_related(Prefetch("notes", latest, to_attr="latest_notes"))
        context = {
            "sections": agenda.sections(ids, agenda.share_out(ids, MOST_KEPT_JOBS), jobs),
            "person": identity,
            "currency": identity.currency,
            "today": identity.today(),
            "hold_until": identity.today() + USUAL_HOLD,
            "longest_note": LONGEST_NOTE,
        }
        # Without the request, so that no CSRF token is kept on the device.
        answer["html"] = render_to_string("today/kept.html", context)
    return JsonResponse(answer)


def _edition(identity: Identity, ids: object) -> str:
    jobs = agenda.own_open_jobs(identity)
    state = [
        *(owner_of(identity), identity.name, identity.currency, identity.timezone, timezone.localdate(), ids),
        jobs.aggregate(Sum("version")),
        JobNote.objects.here().filter(job__in=jobs).aggregate(Count("id"), Max("created_at")),
    ]
    return hashlib.sha256(repr(state).encode()).hexdigest()[:32]


@require_POST
def set_mail(request: Request) -> HttpResponse:
    membership_id = request.identity.membership_id
    if request.POST.get("assignment_mail"):
        AssignmentOptOut.objects.here().filter(membership_id=membership_id).delete()
        messages.success(request, "You will be mailed when a job is assigned to you.")
    else:
        AssignmentOptOut.objects.bulk_create([AssignmentOptOut(membership_id=membership_id)], ignore_conflicts=True)
        messages.success(request, "You will not be mailed when a job is assigned to you.")
    return redirect("/my-account/")
