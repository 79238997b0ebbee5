"""A job's own page and what is done on it."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from accounts import history
from accounts.identity import Request
from accounts.models import AuditEntry
from dashboards.campaigns.models import Campaign, LiveCampaign
from dashboards.jobs import changes, conflicts
from dashboards.jobs.forms import EditJobForm, NewJobForm, NoteForm
from dashboards.jobs.models import Job, JobNote

MOST_SHOWN = 200


def visible_job(request: Request, job_id: UUID) -> Job:
    return get_object_or_404(Job.objects.visible_to(request.identity), pk=job_id)


def changeable_job(request: Request, job_id: UUID) -> Job:
    job = visible_job(request, job_id)
    if not job.may_be_changed_by(request.identity):
        raise PermissionDenied("Only this job's assignee, its team's admins and your admins can change it.")
    return job


def render_job(request: Request, job: Job, status: int = 200, **context: Any) -> HttpResponse:
    identity = request.identity
    may_change = job.may_be_changed_by(identity)
    campaigns = Campaign.objects if identity.is_admin else LiveCampaign.objects
    entries = AuditEntry.objects.filter(table_name="jobs", row_id=job.pk).order_by("-at")[:MOST_SHOWN]
    context = {
        "job": job,
        "may_change": may_change,
        "may_take": job.may_be_taken_by(identity),
        "campaign": campaigns.filter(pk=job.campaign_id).first() if job.campaign_id else None,
        "form": EditJobForm(None, job, identity) if may_change else None,
        "note_form": NoteForm(auto_id="note_%s"),
        "notes": job.notes.select_related("author").order_by("-created_at")[:MOST_SHOWN],
        "events": history.describe(entries),
        **context,
    }
    return render(request, "jobs/detail.html", context, status=status)


@require_http_methods(["GET", "HEAD", "POST"])
def detail(request: Request, job_id: UUID) -> HttpResponse:
    if request.method != "POST":
        return render_job(request, visible_job(request, job_id))
    job = changeable_job(request, job_id)
    form = EditJobForm(request.POST, job, request.identity)
    if not form.is_valid():
        return render_job(request, job, form=form)
    try:
        changes.update_job(job, form.cleaned_data["version"], form.changes())
    except changes.Conflict as conflict:
        form, differences = conflicts.rebase(form, conflict.current, request.identity)
        return render_job(request, conflict.current, status=409, form=form, differences=differences)
    messages.success(request, "Job saved.")
    return redirect(job)


@require_http_methods(["GET", "HEAD", "POST"])
def create(request: Request) -> HttpResponse:
    form = NewJobForm(request.POST if request.method == "POST" else None, request.identity)
    if form.is_valid():
        job = form.job()
        try:
            with transaction.atomic():
                job.save(force_insert=True)
        except IntegrityError:
            # The reference may belong to a job that this person cannot see, so only Postgres can tell.
            if not Job.objects.filter(pk=job.pk).exists():
                form.add_error("reference", "Another job has this reference.")
        if not form.errors:
            messages.success(request, "Job created.")
            return redirect(job)
    return render(request, "jobs/create.html", {"form": form})


@require_POST
def take(request: Request, job_id: UUID) -> HttpResponse:
    job = visible_job(request, job_id)
    if job.assignee_id is None and not job.may_be_taken_by(request.identity):
        raise PermissionDenied("A team's viewers cannot take its jobs.")
    if job.assignee_id == request.identity.membership_id or changes.take_job(job, request.identity):
        messages.success(request, "This job is yours now.")
    else:
        messages.warning(request, "Someone else took this job first.")
    return redirect(job)


@require_POST
def add_note(request: Request, job_id: UUID) -> HttpResponse:
    job = changeable_job(request, job_id)
    form = NoteForm(request.POST, auto_id="note_%s")
    if not form.is_valid():
        return render_job(request, job, note_form=form)
    note = JobNote(job=job, author_id=request.identity.membership_id, body=form.cleaned_data["body"])
    note.id = form.cleaned_data["id"] or note.id
    JobNote.objects.bulk_create([note], ignore_conflicts=True)
    messages.success(request, "Note added.")
    return redirect(f"{job.get_absolute_url()}#notes")
