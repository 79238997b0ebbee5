"""Sorting the open jobs that a rep holds or visits into the sections of their day. Each job is in exactly one."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import BooleanField, Exists, OuterRef, Prefetch, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.functions import Coalesce
from django.utils import timezone

from accounts.guard.identity import Identity
from accounts.models import TeamRole
from dashboards.common.dates import LATEST, start_of_day
from dashboards.jobs import reopened
from dashboards.jobs.models import AS_CREW, Job, JobNote, JobQuerySet, Status
from dashboards.visits.models import Visit, VisitStatus
from dashboards.visits.times import When
from velocity.database.compiled import compiled_query, is_any

QUIET_AFTER = timedelta(days=7)
MAX_VISITS_PER_CARD, MAX_UNASSIGNED = 3, 3
ON_A_CARD = (
    *("reference", "title", "status", "outcome", "next_action", "claim_amount", "assignee", "version"),
    *("customer_name", "customer_phone", "address", "due_at", "hold_until", "updated_at"),
)
TITLES = {
    "back": "Back from hold",
    "overdue": "Overdue",
    "today": "Today",
    "upcoming": "Upcoming",
    "quiet": "Gone quiet",
    "undated": "No date yet",
    "held": "On hold",
}
# Which sections keep their jobs when not all fit on a device.
MAX_NEEDED_FIRST = ["today", "back", "upcoming", "overdue", "undated", "quiet", "held"]
# Null for a visit with nobody on it.
IS_ON_IT = """
select bool_or(p.membership_id = %s) from visit_people p
where p.org_id = "visits"."org_id" and p.visit_id = "visits"."id"
"""


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    count: int
    jobs: list[Job]


def own_open_jobs(identity: Identity) -> JobQuerySet:
    return Job.objects.here().open().filter(assignee_id=identity.membership_id)


def open_jobs(identity: Identity) -> JobQuerySet:
    """Their own, and those that they go to as crew."""
    return _open_jobs(identity.membership_id)


def _open_jobs(me: UUID) -> JobQuerySet:
    return Job.objects.here().open().filter(Q(assignee_id=me) | AS_CREW)


def current_visits(identity: Identity) -> QuerySet[Visit, Any]:
    me, today = identity.membership_id, When.on(identity.today())
    return _current_visits(me, Q(job__assignee_id=me), today.starts_at, today.ends_at).with_people()


def _current_visits(me: UUID, of_own_job: Q, day_starts: datetime, day_ends: datetime) -> Any:
    """The unfinished visits and today's finished ones, in order. One of their own job with nobody on it `is_mine`."""
    is_today = Q(status=VisitStatus.COMPLETED, starts_at__lt=day_ends, ends_at__gt=day_starts)
    return (
        Visit.objects.here()
        .filter(Q(status=VisitStatus.SCHEDULED) | is_today)
        .annotate(is_mine=Coalesce(RawSQL(IS_ON_IT, [me], BooleanField()), of_own_job))
        .filter(of_own_job | Q(is_mine=True))
        .order_by("starts_at", "id")
    )


def cards(identity: Identity) -> JobQuerySet:
    """Open jobs with what their cards show."""
    visits = Prefetch("visits", current_visits(identity), to_attr="current_visits")
    return reopened.with_offers(open_jobs(identity), identity).with_overdue_since().prefetch_related(visits)


def up_for_taking(identity: Identity) -> JobQuerySet:
    return _up_for_taking(identity.is_admin, identity.team_ids(TeamRole.ADMIN, TeamRole.MEMBER))


def _up_for_taking(is_admin: bool, team_ids: list[UUID]) -> JobQuerySet:
    unassigned = Job.objects.here().open().filter(assignee=None)
    return unassigned if is_admin else unassigned.filter(is_any("team_id", team_ids))


@compiled_query
def _jobs_to_sort(me: UUID, now: datetime, day_starts: datetime, quiet_from: datetime) -> QuerySet[Job, Any]:
    """Only a few columns, since most jobs may not be shown."""
    recent_notes = JobNote.objects.here().filter(job=OuterRef("pk"), created_at__gt=quiet_from)
    is_quiet = Q(updated_at__lt=quiet_from) & ~Exists(recent_notes)
    return (
        _open_jobs(me)
        .with_overdue_since(now, day_starts)
        .annotate(is_own=Q(assignee_id=me), is_quiet=is_quiet)
        .values_list(
            "id", "is_own", "status", "overdue_since", "due_at", "hold_until", "updated_at", "is_quiet", named=True
        )
    )


@compiled_query
def _visits(me: UUID, job_ids: list[UUID], own_ids: list[UUID], day_starts: datetime, day_ends: datetime) -> Any:
    visits = _current_visits(me, is_any("job_id", own_ids), day_starts, day_ends).filter(is_any("job_id", job_ids))
    return visits.with_people_names().defer("org", "closed_with_job", "updated_at")


@compiled_query
def _cards(job_ids: list[UUID], is_admin: bool) -> JobQuerySet:
    jobs = Job.objects.here().filter(is_any("id", job_ids)).only(*ON_A_CARD)
    return reopened.with_earlier_completion(jobs, is_admin)


@compiled_query
def _unassigned(is_admin: bool, team_ids: list[UUID]) -> JobQuerySet:
    return _up_for_taking(is_admin, team_ids).only("title", "reference", "address").order_by("due_at")[:MAX_UNASSIGNED]


class Day:
    """One person's day, in two queries. `ids` has the jobs of each section, most pressing first."""

    def __init__(self, identity: Identity) -> None:
        me, now, today = identity.membership_id, timezone.now(), When.on(identity.today())
        self.identity = identity
        self.jobs = {job.id: job for job in _jobs_to_sort(me, now, today.starts_at, now - QUIET_AFTER)}
        self.visits: dict[UUID, list[Visit]] = defaultdict(list)
        own_ids = [job.id for job in self.jobs.values() if job.is_own]
        for visit in _visits(me, list(self.jobs), own_ids, today.starts_at, today.ends_at):
            self.visits[visit.job_id].append(visit)
        placed = defaultdict(list)
        for job in self.jobs.values():
            ahead = [visit for visit in self.visits[job.id] if visit.ends_at > today.starts_at]
            # Someone else's job is listed only for the visits, so its deadlines and holds are not theirs to chase.
            if job.is_own or ahead:
                end = today.ends_at
                section, moment = _place(job, ahead, now, end) if job.is_own else _place_by_visit(ahead, end)
                placed[section].append((moment, job.id))
        self.ids = {name: [job_id for _, job_id in sorted(placed[name])] for name in TITLES}

    def sections(self, room: dict[str, int]) -> list[Section]:
        """With only the columns that a card shows."""
        return _sections(self.ids, room, self._read_cards)

    def _read_cards(self, job_ids: list[UUID]) -> dict[UUID, Job]:
        jobs: Any = {job.id: job for job in _cards(job_ids, self.identity.is_admin)}
        for job_id, job in jobs.items():
            job.overdue_since, job.current_visits = self.jobs[job_id].overdue_since, self.visits[job_id]
        return jobs

    def unassigned(self) -> list[Job]:
        """The few jobs that they could take and that are due first."""
        return _unassigned(self.identity.is_admin, self.identity.team_ids(TeamRole.ADMIN, TeamRole.MEMBER))


def sort_jobs(identity: Identity) -> dict[str, list[UUID]]:
    return Day(identity).ids


def _place_by_visit(visits: list[Any], day_ends: datetime) -> tuple[str, datetime]:
    today = [visit for visit in visits if visit.is_mine and visit.starts_at < day_ends]
    unfinished = (visit for visit in today or visits if visit.status == VisitStatus.SCHEDULED)
    return "today" if today else "upcoming", next(unfinished, (today or visits)[0]).starts_at


def _place(job: Any, visits: list[Any], now: datetime, day_ends: datetime) -> tuple[str, datetime]:
    if job.status == Status.ON_HOLD:
        ends = start_of_day(job.hold_until) if job.hold_until else LATEST
        return "back" if ends <= now else "held", ends
    by_visit, due = _place_by_visit(visits, day_ends) if visits else None, job.due_at
    # A visit today goes under today even if the job is overdue, so that the day's list is complete.
    if by_visit and by_visit[0] == "today":
        return by_visit
    if job.overdue_since:
        return "overdue", job.overdue_since
    if due and due < day_ends:
        return "today", due
    if by_visit:
        return by_visit
    if job.is_quiet:
        return "quiet", job.updated_at
    return ("upcoming", due) if due else ("undated", job.updated_at)


def sections(ids: dict[str, list[UUID]], room: dict[str, int], source: JobQuerySet) -> list[Section]:
    """The sections named in `room` that have jobs, each with as many as it has room for."""
    return _sections(ids, room, source.in_bulk)


def _sections(ids: dict[str, list[UUID]], room: dict[str, int], read: Callable[[list[UUID]], Any]) -> list[Section]:
    shown = {name: ids[name][: room[name]] for name in TITLES if name in room and ids[name]}
    jobs = read([job_id for some in shown.values() for job_id in some])
    day_starts = start_of_day(timezone.localdate())
    for job in jobs.values():
        job.shown_visits = _shown_visits(job, day_starts)
    return [
        Section(name, TITLES[name], len(ids[name]), [jobs[job_id] for job_id in some if job_id in jobs])
        for name, some in shown.items()
    ]


def _shown_visits(job: Any, day_starts: datetime) -> list[Visit]:
    """From today on. A past one is shown only if it is why the job is overdue."""
    visits = getattr(job, "current_visits", [])
    shown = [each for each in visits if each.ends_at > day_starts or each.starts_at == job.overdue_since]
    return shown[:MAX_VISITS_PER_CARD]


def share_out(ids: dict[str, list[UUID]], total: int) -> dict[str, int]:
    room = {}
    for name in MAX_NEEDED_FIRST:
        room[name] = min(len(ids[name]), total)
        total -= room[name]
    return room
