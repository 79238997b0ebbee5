"""A reopened job's earlier completion. Taking it again keeps the job in the month that it was reported in."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import DateField, DateTimeField, OuterRef, QuerySet, Subquery, Value
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Coalesce
from django.utils import timezone

from accounts.guard.identity import Identity
from accounts.models import AuditEntry
from dashboards.jobs.models import Job, JobQuerySet, Status
from dashboards.months.models import MonthClosing
from velocity.database.compiled import is_any

# Null for an imported job that had no completion time, and so counted on the day that it was created.
STAMP = Cast(KT("before__completed_at"), DateTimeField())


def _reopenings(job_id: UUID | OuterRef) -> QuerySet[AuditEntry]:
    # Postgres can test `action` before the policy, which it may not do with `before`.
    entries = AuditEntry.objects.filter(table_name="jobs", action="update", before__status=Status.COMPLETED)
    return entries.filter(row_id=job_id).order_by("-at")


def with_was_reopened(jobs: JobQuerySet) -> JobQuerySet:
    """Adds `was_reopened`, true or None. Postgres may answer an EXISTS by reading the whole audit log once."""
    found = _reopenings(OuterRef("pk")).order_by().values(found=Value(True))
    return jobs.annotate(was_reopened=Subquery(found[:1]))


def with_offers(jobs: JobQuerySet, identity: Identity) -> JobQuerySet:
    """Adds what `offer` reads, in the same query."""
    counted = _reopenings(OuterRef("pk")).values(counted_at=Coalesce(STAMP, OuterRef("created_at")))
    closed = (
        Value(None, DateField()) if identity.is_admin else Subquery(MonthClosing.objects.here().values("last_month"))
    )
    return jobs.annotate(earlier_completion=Subquery(counted[:1]), last_closed=closed)


def add_offers(jobs: list[Any], identity: Identity) -> None:
    """`with_offers`, for reopened jobs that are already read."""
    if by_id := {job.id: job for job in jobs}:
        found: Any = with_offers(Job.objects.here().filter(is_any("id", by_id)), identity)
        for job_id, earlier, last_closed in found.values_list("id", "earlier_completion", "last_closed"):
            by_id[job_id].earlier_completion, by_id[job_id].last_closed = earlier, last_closed


def offer(job: Any) -> datetime | None:
    """When a job from `with_offers` counted before, unless a closed month would refuse that."""
    earlier = getattr(job, "earlier_completion", None)
    if earlier is None or (job.last_closed and timezone.localdate(earlier).replace(day=1) <= job.last_closed):
        return None
    return earlier


def look_up_offer(job: Job, identity: Identity) -> datetime | None:
    return offer(with_offers(Job.objects.filter(pk=job.pk), identity).first())


def earlier_stamp(job: Job) -> Value | None:
    """The value that gives `completed_at` back exactly, also where it was empty. None if the job was never reopened."""
    found = _reopenings(job.pk).values_list(STAMP).first()
    return Value(found[0], DateTimeField()) if found else None
