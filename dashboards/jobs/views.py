"""A job's own page and what is done on it."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from accounts.guard.identity import Request
from dashboards.contacts import twins
from dashboards.contacts.models import Customer
from dashboards.jobs import changes
from dashboards.jobs.assigning import only_team
from dashboards.jobs.forms import NewJobForm, NoteForm, StatusForm, UndoForm
from dashboards.jobs.models import Job, JobNote, Status, Submission
from dashboards.jobs.page import job_page, visible_job
from dashboards.jobs.page_forms import JobPageForm
from dashboards.jobs.saving import save_form
from dashboards.jobs.submissions import (
    Refused,
    Saved,
    envelope_of,
    open_to_crew,
    problems_of,
    record_change,
    refuse_other_owner,
    submitted_once,
    time_made,
)
from dashboards.jobs.wording import job_name
from dashboards.months import closing
from velocity.database.plans import kept_plans

CONTACT = ("customer_name", "customer_phone", "customer_email", "address")
TAKEN = "Someone else took this job first."


@require_http_methods(["GET", "HEAD", "POST"])
def detail(request: Request, job_id: UUID) -> HttpResponse:
    if request.method == "POST":
        return _update(request, job_id)
    with kept_plans():
        return job_page(request, job_id)


@submitted_once
def _update(request: Request, job: Job, receipt: Submission) -> Saved:
    """The job page's form. Without JavaScript every button on the page sends it, along with all that was typed."""
    is_taking = "take" in request.POST and job.may_be_taken_by(request.identity)
    also = {"assignee": request.identity.membership_id} if is_taking else {}
    written = save_form(request, job, receipt, JobPageForm(request.POST, job, request.identity), **also)
    if is_taking:
        return Saved(f"{job_name(job)} is yours now.")
    if "take" in request.POST and job.assignee_id != request.identity.membership_id:
        messages.warning(request, TAKEN)
    if "status" in written.values:
        return Saved(_now(job, written.values["status"]), may_be_undone=True)
    if written.values:
        return Saved("Job saved.")
    if written.has_photos:
        return Saved("Note and photos added." if written.has_note else "Photos added.", anchor="#photos")
    return Saved("Note added.", anchor="#notes") if written.has_note else Saved("There was nothing to change.")


def _now(job: Job, status: str) -> str:
    return f"{job_name(job)} is now {Status(status).label.lower()}."


@require_POST
@submitted_once
def set_status(request: Request, job: Job, receipt: Submission) -> Saved:
    form = StatusForm(request.POST)
    if not form.is_valid():
        raise Refused(400, problems_of(form), job, problem=f"Nothing was saved. {problems_of(form)}")
    record_change(receipt, job, form.cleaned_data["version"])
    changes.update_job(job, job.version, form.changes(), time_made(request))
    return Saved(_now(job, form.cleaned_data["status"]), may_be_undone=True)


@require_POST
@submitted_once
def undo(request: Request, job: Job, receipt: Submission) -> Saved:
    form = UndoForm(request.POST)
    own = Submission.objects.here().filter(sender_id=receipt.sender_id, job=job)
    change = own.filter(key=form.cleaned_data["change"]).first() if form.is_valid() else None
    if change is None or change.version is None:
        detail = "You made no such change to this job, so there is nothing to undo."
        raise Refused(400, detail, job, problem=detail)
    record_change(receipt, job, change.version)
    previous = {name: getattr(change, f"previous_{name}") for name in ("status", "completed_at", "hold_until")}
    changes.write_exactly(job, job.version, previous)
    return Saved(f"Undone. {job_name(job)} is {change.get_previous_status_display().lower()} again.")


@require_POST
@open_to_crew
def add_note(request: Request, job: Job, receipt: Submission) -> Saved:
    form = NoteForm(request.POST, auto_id="note_%s")
    if not form.is_valid():
        raise Refused(400, problems_of(form), job, note_form=form, problem="The note was not saved. See below.")
    receipt.save(force_insert=True)
    JobNote.objects.create(
        job=job, author_id=receipt.sender_id, body=form.cleaned_data["body"], created_at=time_made(request)
    )
    return Saved("Note added.", anchor="#notes")


@require_http_methods(["GET", "HEAD", "POST"])
def create(request: Request) -> HttpResponse:
    """A queued job takes its idempotency key as its id, so a device can queue changes to it before it is sent."""
    envelope = envelope_of(request)
    if refusal := refuse_other_owner(request, envelope):
        return refusal
    key, is_queued = envelope["key"], envelope["queue"] is not None
    if is_queued and Submission.objects.here().filter(sender_id=request.identity.membership_id, key=key).exists():
        return JsonResponse({"result": "saved", "key": key.hex})
    form = NewJobForm(request.POST if request.method == "POST" else None, request.identity)
    if not form.is_bound:
        return render(request, "jobs/create.html", {"form": form, **_book_again(request, form)})
    # A queued job has nobody there to ask.
    if form.is_valid() and not is_queued and (warning := _twin_warning(request, form, key)):
        return render(request, "jobs/create.html", {"form": form, "warning": warning})
    job = _insert_job(request, form, envelope) if form.is_valid() else None
    if job is None and is_queued:
        return JsonResponse({"result": "refused", "detail": problems_of(form)}, status=400)
    if job is None:
        return render(request, "jobs/create.html", {"form": form}, status=400)
    if "late" not in request.POST and "quiet" not in request.POST:
        messages.success(request, f"Job created: {job_name(job)}.")
    return JsonResponse({"result": "saved", "key": key.hex}) if is_queued else redirect(job)


def _twin_warning(request: Request, form: NewJobForm, key: UUID | None) -> twins.TwinWarning | None:
    # A form that was sent twice would be its own twin.
    if Job.objects.filter(pk=key or form.cleaned_data["id"]).exists():
        return None
    return twins.warning_before_saving(request.POST, *(form.cleaned_data[name] for name in CONTACT))


def _book_again(request: Request, form: NewJobForm) -> dict[str, str]:
    """Fill in the details of the customer that the link names. They are known, so they need no warning."""
    try:
        customer = Customer.objects.get(pk=UUID(request.GET.get("customer", "")))
    except (ValueError, Customer.DoesNotExist):
        return {}
    details = customer.name, customer.phone, customer.email, customer.address
    form.initial = {**form.initial, **dict(zip(CONTACT, details, strict=True))}
    return {"accepted_twins": twins.digest_of(*details)}


def _insert_job(request: Request, form: NewJobForm, envelope: dict[str, Any]) -> Job | None:
    job = form.job()
    job.id, job.created_at = envelope["key"] or job.id, time_made(request)
    if job.team_id is None and request.identity.is_office:
        job.team_id = only_team(job.assignee_id)
    try:
        with closing.error_on(form, "completed_at"):
            job.save(force_insert=True)
            if queue := envelope["queue"]:
                Submission.objects.create(sender_id=request.identity.membership_id, key=job.id, job=job, queue=queue)
    except IntegrityError:
        # The reference may belong to a job that this person cannot see, so only Postgres can tell.
        if not Job.objects.filter(pk=job.pk).exists():
            form.add_error("reference", "Another job has this reference.")
            return None
    return None if form.errors else job


@require_POST
def take(request: Request, job_id: UUID) -> HttpResponse:
    job = visible_job(request, job_id)
    if job.assignee_id is None and not job.may_be_taken_by(request.identity):
        raise PermissionDenied("A team's viewers cannot take its jobs.")
    if job.assignee_id == request.identity.membership_id or changes.take_job(job, request.identity):
        messages.success(request, f"{job_name(job)} is yours now.")
    else:
        messages.warning(request, TAKEN)
    return redirect(job)
