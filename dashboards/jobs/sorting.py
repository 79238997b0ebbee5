"""The job list's orders.

Status and rep are read newest first, a value at a time. The indexes are in sql/job_sorting.sql.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import BooleanField, Case, DateTimeField, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.expressions import RawSQL

from accounts.models import Membership, Role
from dashboards.common.paging import Page, Reader, first_rows, page_of
from dashboards.common.search import IsAmong
from dashboards.common.sorted_paging import Run, page_of_runs
from dashboards.jobs.fields import OPEN_STATUSES, Status
from dashboards.jobs.models import IS_OPEN, JobQuerySet
from velocity.database import scope

NEWEST, OLDEST = "-created", "created"
# `?sort=` value: (the column's heading, the order in words, its reverse in words). A column's first is given first.
ORDERS = {
    "title": ("Job", "Job, A to Z", "Job, Z to A"),
    "status": ("Status", "Status, New first", "Status, Cancelled first"),
    "action": ("Next action", "Next action, A to Z", "Next action, Z to A"),
    "rep": ("Rep", "Rep, A to Z", "Rep, Z to A"),
    "visit": ("Next visit", "Next visit, soonest", "Next visit, latest"),
    NEWEST: ("Created", "Newest", "Oldest"),
    "-amount": ("Claim", "Largest amount", "Smallest amount"),
}
MAY_HAVE_VISIT = IS_OPEN & Q(scheduled_at__isnull=False)
UNFINISHED = """from visits v where v.org_id = "jobs"."org_id" and v.job_id = "jobs"."id" and v.status = 'scheduled'"""
NEXT_VISIT = Case(
    When(MAY_HAVE_VISIT, then=RawSQL(f"select min(starts_at) {UNFINISHED}", [])), output_field=DateTimeField()
)
# No open job's next visit is earlier. Starting there passes over the many whose visits are all finished.
FIRST_UNFINISHED = (
    "select min(starts_at) from visits where org_id = (select velocity.org_id()) and status = 'scheduled'"
)
# The people whose jobs a rep may see. In each team it steps from one person to the next, through `jobs_by_state`.
IN_SIGHT = """
with recursive holders (team, person) as (
    select team, '00000000-0000-0000-0000-000000000000'::uuid from unnest(velocity.team_ids()) team
    union all
    select team, (
        select assignee_id from jobs
        where org_id = (select velocity.org_id()) and team_id = team and assignee_id > person and length(status) <> 0
        order by assignee_id limit 1
    ) from holders where person is not null
)
select person from holders
union select velocity.membership_id()
union select assignee_id from jobs where id = any ((select velocity.crew_job_ids())::uuid[])
"""


def _reverse(order: str) -> str:
    return order[1:] if order.startswith("-") else f"-{order}"


CHOICES = [pair for order, (_, one, other) in ORDERS.items() for pair in [(order, one), (_reverse(order), other)]]


@dataclass(frozen=True)
class Heading:
    label: str
    # What a click sorts by, and the `aria-sort` of the column that the list is sorted by now.
    order: str
    state: str


def headings(current: str) -> list[Heading]:
    state = "descending" if current.startswith("-") else "ascending"
    return [
        Heading(label, _reverse(current), state) if current in (order, _reverse(order)) else Heading(label, order, "")
        for order, (label, _, _) in ORDERS.items()
    ]


def sorted_ids(jobs: JobQuerySet, order: str, query: Mapping[str, Any], read: Reader = first_rows) -> Page:
    """Each row is a named tuple with an `id`. Postgres may sort thousands of jobs, so nothing is looked up for them."""
    return _page(jobs, jobs.values_list("id", "created_at", named=True), order, query, read)


def sorted_page(jobs: JobQuerySet, order: str, query: Mapping[str, Any]) -> Page:
    """Each row is a job with `next_visit_at`: the start of its first unfinished visit, or None."""
    return _page(jobs, jobs.annotate(next_visit_at=NEXT_VISIT), order, query)


def _page(
    jobs: JobQuerySet, rows: QuerySet[Any, Any], order: str, query: Mapping[str, Any], read: Reader = first_rows
) -> Page:
    if order == NEWEST:
        return page_of(rows, query, read=read)
    runs = _runs(jobs, order.removeprefix("-"), order.startswith("-"), _statuses(query.get("status")))
    return page_of_runs(rows, runs, query, read=read)


def _statuses(chosen: str | None) -> list[str]:
    """Those that the filter leaves. Postgres would read every job to learn that a run of another is empty."""
    kept = OPEN_STATUSES if chosen == "open" else [chosen] if chosen in Status.values else Status.values
    return [status for status in Status.values if status in kept]


def _holders(jobs: JobQuerySet, are_open: bool) -> list[UUID]:
    """The people who have one of `jobs`, by name."""
    people = Membership.objects.here().filter(is_customer=False)
    if {Role.ADMIN, Role.DISPATCHER}.isdisjoint(scope.claim("roles")):
        people = people.filter(IsAmong("pk", RawSQL(f"array({IN_SIGHT})", [])))
    # A subquery with a limit probes the index once a person, where EXISTS might hash every job.
    # Each order is that of an index: `jobs_still_open` or `jobs_by_assignee`.
    theirs = jobs.filter(assignee=OuterRef("pk")).order_by("due_at" if are_open else "-created_at")
    a_job = Subquery(theirs.values("id")[:1])
    return list(people.alias(job=a_job).filter(job__isnull=False).order_by("name", "id").values_list("id", flat=True))


def _runs(jobs: JobQuerySet, column: str, descending: bool, statuses: list[str]) -> list[Run]:
    step = -1 if descending else 1
    closed = sorted({*statuses} - {*OPEN_STATUSES})
    # Told twice that jobs are open, Postgres expects next to none and sorts them all.
    is_open = IS_OPEN if closed else Q()
    match column:
        case "title":
            return [Run("all", Q(), "title", descending)]
        case "status":
            return [Run(status, Q(status=status)) for status in statuses[::step]]
        case "action":
            has_one = ~Q(next_action="")
            return [
                Run("open", is_open & has_one, "next_action", descending),
                Run("closed", Q(status__in=closed) & has_one, "next_action", descending),
                Run("none", ~has_one),
            ]
        case "rep":
            reps = _holders(jobs, are_open=not closed)
            return [
                *(Run(rep.hex, Q(assignee_id=rep)) for rep in reps[::step]),
                Run("nobody", Q(assignee=None)),
                Run("now customers", Q(assignee__isnull=False) & ~Q(assignee_id__in=reps)),
            ]
        case "visit":
            has_visit = Q(RawSQL(f"exists (select {UNFINISHED} offset 0)", [], BooleanField()))
            booked = is_open & Q(scheduled_at__gte=RawSQL(FIRST_UNFINISHED, [])) & has_visit
            return [Run("booked", booked, "scheduled_at", descending), Run("none", ~booked)]
        case "amount":
            has_one = Q(RawSQL('"jobs"."claim_cents" is not null', [], BooleanField()))
            return [Run("some", has_one, "claim_cents", descending), Run("none", Q(claim_amount=None))]
    return [Run("all", Q(), "created_at", descending)]
