"""The offline copy of a rep's open jobs. Only what the device lacks is rendered and sent."""

import hashlib
import zlib
from datetime import timedelta
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import Count, Max, Prefetch, QuerySet
from django.http import JsonResponse
from django.template.loader import render_to_string
from django.views.decorators.http import require_safe

from accounts.guard.identity import Identity, Request
from accounts.models import TeamRole
from dashboards.common.dates import start_of_day
from dashboards.custom_fields import inputs
from dashboards.custom_fields.definitions import all_fields
from dashboards.custom_fields.models import CustomField
from dashboards.jobs.apps import MAX_PHOTO_MEGABYTES
from dashboards.jobs.changes import USUAL_HOLD
from dashboards.jobs.forms import NewJobForm
from dashboards.jobs.models import MAX_NOTE_LENGTH, Job, JobNote
from dashboards.jobs.submissions import owner_of
from dashboards.today import agenda
from velocity.database.compiled import compiled_query, is_any
from velocity.database.plans import kept_plans

MAX_JOBS, MAX_NOTES = 300, 3
# Raise this when the scripts need new markup, so that devices fetch their whole copy again.
MARKUP_VERSION = 6


@require_safe
def refresh(request: Request) -> JsonResponse:
    """`?have=` is the version of the device's copy, and the Cards-Kept header lists the hashes of its job cards."""
    identity = request.identity
    with kept_plans():
        day, custom = agenda.Day(identity), all_fields()
        notes = _note_totals(list(day.jobs))
    jobs = sum(job.version for job in day.jobs.values())
    visits = sorted((visit.id, visit.version) for some in day.visits.values() for visit in some)
    edition = _stamp(identity, _wording(custom), day.ids, jobs, notes, visits)
    answer = {"owner": owner_of(identity), "edition": edition}
    if request.GET.get("have") == answer["edition"]:
        return JsonResponse(answer)
    latest = JobNote.objects.here().select_related("author").order_by("-created_at")[:MAX_NOTES]
    in_full = Job.objects.here().prefetch_related(Prefetch("notes", latest, to_attr="latest_notes"))
    sections = day.sections(agenda.share_out(day.ids, MAX_JOBS), in_full)
    already_kept = set(request.headers.get("Cards-Kept", "").split())
    return JsonResponse(answer | _markup(identity, sections, custom, already_kept))


@compiled_query
def _note_totals(job_ids: list[UUID]) -> QuerySet[JobNote, Any]:
    notes = JobNote.objects.here().filter(is_any("job_id", job_ids)).values("org_id")
    return notes.annotate(total=Count("id"), latest=Max("created_at")).values_list("total", "latest", named=True)


def _markup(
    identity: Identity, sections: list[agenda.Section], custom: list[CustomField], already_kept: set[str]
) -> dict[str, Any]:
    wording, custom_form = _wording(custom), forms.Form(auto_id="JOB_ID-%s")
    custom_form.fields = inputs.form_fields(custom, {})
    # Rendered without the request, so that no CSRF token is stored on the device.
    shared = {
        "kept": True,
        "custom_fields": custom,
        "custom_form": custom_form,
        "person": identity,
        "me": identity.membership_id,
        "currency": identity.currency,
        "today": identity.today(),
        "tomorrow": start_of_day(identity.today() + timedelta(days=1)),
        "hold_until": identity.today() + USUAL_HOLD,
        "longest_note": MAX_NOTE_LENGTH,
        "most_megabytes": MAX_PHOTO_MEGABYTES,
    }
    cards: dict[str, str | None] = {}
    job: Any
    for section in sections:
        for job in section.jobs:
            note_ids = [note.id for note in job.latest_notes]
            visits = [(visit.id, visit.version) for visit in job.shown_visits]
            state = (job.version, job.is_overdue, job.lacks_next_visit, note_ids, visits)
            job.stamp = _stamp(identity, wording, section.name, job.id, state)
            context = shared | {"section": section, "job": job}
            cards[job.stamp] = None if job.stamp in already_kept else render_to_string("today/card.html", context)
    context = shared | {"sections": sections, "new_job": _new_job_form(identity), "blank_job": _blank_job(identity)}
    return {"outline": render_to_string("today/kept.html", context), "cards": cards}


def _wording(custom: list[CustomField]) -> int:
    """Changes when a field or a choice is added, renamed, moved or retired."""
    rows: list[Any] = [row for field in custom for row in (field, *field.choice_by_id.values())]
    return zlib.crc32(repr([(row.pk, row.label, row.is_retired) for row in rows]).encode())


def _new_job_form(identity: Identity) -> NewJobForm:
    """Without signal a job is made for oneself, in one's first team."""
    form = NewJobForm(None, identity)
    form.initial["team"] = next(iter(identity.team_ids(TeamRole.ADMIN, TeamRole.MEMBER)), None)
    return form


def _blank_job(identity: Identity) -> Job:
    job: Any = Job(id=UUID(int=0), assignee_id=identity.membership_id, reference="", version=1)
    job.is_own = True
    return job


def _stamp(identity: Identity, *state: object) -> str:
    reader = (owner_of(identity), identity.name, identity.currency, identity.timezone, identity.today())
    return hashlib.sha256(repr((MARKUP_VERSION, reader, state)).encode()).hexdigest()[:12]
