"""Finding a job for a request, and drawing its page."""

from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.audit import history
from accounts.guard.identity import Request
from accounts.models import AuditEntry
from dashboards.campaigns.models import Campaign, LiveCampaign
from dashboards.jobs import changes, reopened
from dashboards.jobs.apps import MAX_PHOTO_MEGABYTES
from dashboards.jobs.forms import NoteForm
from dashboards.jobs.models import NEXT_STEPS, Job, JobNote, JobPhoto, Status
from dashboards.jobs.page_forms import JobPageForm, optional_note
from velocity.database.compiled import compiled_query

MAX_SHOWN = 200
# What the script needs to redraw a job whose new status is still waiting to be sent.
STATUSES = {status: {"label": label, "next": NEXT_STEPS.get(status)} for status, label in Status.choices}


def visible_job(request: Request, job_id: UUID) -> Job:
    return get_object_or_404(Job.objects.visible_to(request.identity).select_related("assignee", "team"), pk=job_id)


def changeable_job(request: Request, job_id: UUID) -> Job:
    job = visible_job(request, job_id)
    if not job.may_be_changed_by(request.identity):
        raise PermissionDenied(changes.NOT_YOURS)
    return job


def job_to_add_to(request: Request, job_id: UUID) -> Job:
    job = visible_job(request, job_id)
    if not job.may_be_added_to_by(request.identity):
        raise PermissionDenied(changes.NOT_YOURS)
    return job


def render_job(request: Request, job: Job, status: int = 200, **context: Any) -> HttpResponse:
    """The answer to a refused form. The job is read again, as it stands once the attempt is rolled back."""
    return job_page(request, job.id, status, **context)


def job_page(request: Request, job_id: UUID, status: int = 200, **context: Any) -> HttpResponse:
    identity = request.identity
    if not (found := _job(job_id, identity.is_admin)):
        raise Http404
    job: Any = found[0]
    may_change = job.may_be_changed_by(identity)
    entries = _history(job.id)
    was_reopened = not job.counted_at and any((each.before or {}).get("status") == Status.COMPLETED for each in entries)
    offered = {job.status, Status.ON_HOLD, (job.next_step or {}).get("status")}
    context = {
        "job": job,
        "may_change": may_change,
        "may_add": job.may_be_added_to_by(identity),
        "may_take": job.may_be_taken_by(identity),
        "campaign_name": job.campaign_name,
        "form": JobPageForm(None, job, identity) if may_change else None,
        "note_form": optional_note() if may_change else NoteForm(auto_id="note_%s"),
        "notes": _notes(job.id),
        "photos": _photos(job.id),
        "events": history.describe(entries, of_whole_rows=["completed_at"]),
        "earlier_completion": reopened.look_up_offer(job, identity) if may_change and was_reopened else None,
        "statuses": STATUSES,
        "other_statuses": [each for each in Status.choices if each[0] not in offered],
        "hold_until": job.hold_until or identity.today() + changes.USUAL_HOLD,
        "most_shown": MAX_SHOWN,
        "most_megabytes": MAX_PHOTO_MEGABYTES,
        **context,
    }
    return render(request, "jobs/detail.html", context, status=status)


@compiled_query
def _job(job_id: UUID, is_admin: bool) -> QuerySet[Job]:
    campaigns: Any = Campaign.objects if is_admin else LiveCampaign.objects
    campaign_name = campaigns.filter(pk=OuterRef("campaign_id")).order_by().values("name")
    jobs = Job.objects.here().filter(pk=job_id).select_related("assignee", "team")
    return jobs.annotate(campaign_name=Subquery(campaign_name))


@compiled_query
def _history(job_id: UUID) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(table_name="jobs", row_id=job_id).order_by("-at")[:MAX_SHOWN]


@compiled_query
def _notes(job_id: UUID) -> QuerySet[JobNote]:
    notes = JobNote.objects.filter(job_id=job_id).select_related("author").only("body", "created_at", "author__name")
    return notes.order_by("-created_at")[:MAX_SHOWN]


@compiled_query
def _photos(job_id: UUID) -> QuerySet[JobPhoto]:
    return JobPhoto.objects.filter(job_id=job_id).select_related("author").order_by("-created_at")
