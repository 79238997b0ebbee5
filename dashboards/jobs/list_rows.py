"""The job list's rows: only the columns shown, from queries that are compiled and planned once."""

from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import Case, OuterRef, QuerySet, Subquery, When
from django.utils import timezone

from accounts.guard.identity import Identity
from accounts.models import Membership
from dashboards.common.dates import EARLIEST, LATEST
from dashboards.common.paging import PAGE_SIZE, Page, beyond, page_after, read_position
from dashboards.jobs.models import IS_OPEN, Job
from dashboards.jobs.sight import IS_CREW_HASHED, seen_by
from dashboards.jobs.sorting import IS_BOOKED
from velocity.database.compiled import compiled_query, is_any

COLUMNS = ["reference", "title", "status", "next_action", "claim_amount", "customer_name", "created_at"]
# How far back the organisation's jobs are read in turn, looking for a page of a rep's.
RECENT = timedelta(days=30)


def newest(identity: Identity, after: str | None) -> Page | None:
    """A page of the unfiltered list. None for a rep with few recent jobs, whom only a plan of their own serves."""
    start = read_position(after) if after else (LATEST, UUID(int=0))
    if identity.is_office:
        return page_after(_newest(True, *start, EARLIEST, None, None), after)
    since = max(min(start[0], timezone.now()), EARLIEST) - RECENT
    found = _newest(False, *start, since, identity.membership_id, identity.team_ids())
    return page_after(found, after) if len(found) > PAGE_SIZE else None


def with_ids(ids: list[UUID]) -> list[Any]:
    """In the order given, without any job that has gone out of sight since its id was read."""
    found = {row.id: row for row in _with_ids(ids)} if ids else {}
    return [found[each] for each in ids if each in found]


@compiled_query
def _newest(
    is_office: bool, time: datetime, job_id: UUID, since: datetime, rep: UUID, teams: list[UUID]
) -> QuerySet[Job, Any]:
    older = beyond("jobs", "created_at", descending=True, bounds=[time, job_id]).as_filter()
    jobs = Job.objects.here().filter(older, created_at__gte=since)
    if not is_office:
        jobs = jobs.filter(seen_by(rep, teams, IS_CREW_HASHED).as_filter())
    return _shown(jobs.order_by("-created_at", "-id"))[: PAGE_SIZE + 1]


@compiled_query
def _with_ids(ids: list[UUID]) -> QuerySet[Job, Any]:
    return _shown(Job.objects.filter(is_any("id", ids)))


def _shown(jobs: QuerySet[Job]) -> QuerySet[Job, Any]:
    return jobs.annotate(
        next_visit_at=Case(When(IS_OPEN & IS_BOOKED.as_filter(), then="scheduled_at")),
        rep=Subquery(Membership.objects.filter(pk=OuterRef("assignee")).order_by().values("name")),
    ).values_list("id", *COLUMNS, "next_visit_at", "rep", named=True)
