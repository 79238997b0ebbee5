"""Sorting the open jobs that a rep holds or visits into the sections of their day. Each job is in exactly one."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from accounts.guard.identity import Identity
from accounts.models import TeamRole
from dashboards.common.dates import LATEST, start_of_day
from dashboards.jobs import reopened
from dashboards.jobs.models import AS_CREW, Job, JobNote, JobQuerySet, Status
from dashboards.visits.booking import lacks_next_visit
from dashboards.visits.models import Visit, VisitStatus
from dashboards.visits.times import When
from velocity.database.compiled import compiled_query, is_any

QUIET_AFTER = timedelta(days=7)
MAX_VISITS_PER_CARD, MAX_UNASSIGNED = 3, 3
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
ON_A_CARD = (
    *("reference", "title", "status", "outcome", "next_action", "claim_amount", "assignee", "version"),
    *("customer_name", "customer_phone", "address", "scheduled_at", "due_at", "hold_until", "updated_at"),
)


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    count: int
    jobs: list[Job]


class Day:
    """One person's open jobs and their visits. `ids` has the jobs of each section, most pressing first."""

    def __init__(self, identity: Identity) -> None:
        now = timezone.now()
        self.identity, self.today = identity, When.on(identity.today())
        jobs = _jobs(identity.membership_id, now, self.today.starts_at, now - QUIET_AFTER)
        self.jobs: dict[UUID, Any] = {job.id: job for job in jobs}
        self.visits = self._read_visits()
        placed = defaultdict(list)
        for job in jobs:
            ahead = [visit for visit in self.visits[job.id] if visit.ends_at > self.today.starts_at]
            if job.assignee_id == identity.membership_id:
                section, moment = _place(job, ahead, now, self.today.ends_at)
            elif ahead:
                # Someone else's job is listed only for the visits, so its deadlines and holds are not theirs to chase.
                section, moment = _place_by_visit(ahead, self.today.ends_at)
            else:
                continue
            placed[section].append((moment, job.id))
        self.ids = {name: [job_id for _, job_id in sorted(placed[name])] for name in TITLES}

    def _read_visits(self) -> dict[UUID, list[Any]]:
        """By job: those that they are on, and all of their own jobs'. One of those with nobody on it `is_mine` too."""
        me, today, visits = self.identity.membership_id, self.today, defaultdict(list)
        for visit in _visits(list(self.jobs), today.starts_at, today.ends_at):
            is_own_job = self.jobs[visit.job_id].assignee_id == me
            visit.is_mine = str(me) in visit.people_names if visit.people_names else is_own_job
            visit.day_has_come = visit.starts_at < today.ends_at
            visit.is_only_today = today.starts_at <= visit.starts_at and visit.ends_at <= today.ends_at
            if visit.is_mine or is_own_job:
                visits[visit.job_id].append(visit)
        return visits

    def sections(self, room: dict[str, int], source: JobQuerySet | None = None) -> list[Section]:
        """As many jobs as there is `room` for, ready for their cards. Give a `source` for more than `ON_A_CARD`."""
        found = _sections(self.ids, room, self.jobs) if source is None else sections(self.ids, room, source)
        jobs: list[Any] = [job for section in found for job in section.jobs]
        were_reopened = []
        for job in jobs:
            light, visits = self.jobs[job.id], self.visits[job.id]
            job.is_own = job.assignee_id == self.identity.membership_id
            job.overdue_since = light.overdue_since
            job.is_due_today = job.due_at is not None and self.today.starts_at <= job.due_at < self.today.ends_at
            job.shown_visits = _shown_visits(job, visits, self.today.starts_at)
            job.lacks_next_visit = job.is_own and lacks_next_visit(job, visits)
            if job.is_own and light.was_reopened:
                were_reopened.append(job)
        reopened.add_offers(were_reopened, self.identity)
        return found

    def unassigned(self) -> list[Job]:
        """The few jobs that they could take and that are due first."""
        return _unassigned(self.identity.is_admin, self.identity.team_ids(TeamRole.ADMIN, TeamRole.MEMBER))


@compiled_query
def _jobs(me: UUID, now: datetime, day_starts: datetime, quiet_from: datetime) -> JobQuerySet:
    recent_notes = JobNote.objects.here().filter(job=OuterRef("pk"), created_at__gt=quiet_from)
    # `_place` puts held and overdue jobs elsewhere, so their notes need not be read.
    may_be_quiet = ~Q(status=Status.ON_HOLD) & (Q(due_at=None) | Q(due_at__gte=now)) & Q(updated_at__lt=quiet_from)
    is_quiet = may_be_quiet & Q(~Exists(recent_notes))
    theirs = Job.objects.here().open().filter(Q(assignee_id=me) | AS_CREW)
    jobs = reopened.with_was_reopened(theirs.with_overdue_since(now, day_starts))
    return jobs.annotate(is_quiet=is_quiet).only(*ON_A_CARD)


@compiled_query
def _visits(job_ids: list[UUID], day_starts: datetime, day_ends: datetime) -> QuerySet[Visit, Any]:
    """The unfinished ones and today's finished ones, in order."""
    is_today = Q(status=VisitStatus.COMPLETED, starts_at__lt=day_ends, ends_at__gt=day_starts)
    current = Visit.objects.here().filter(Q(status=VisitStatus.SCHEDULED) | is_today)
    visits = current.filter(is_any("job_id", job_ids)).order_by("starts_at", "id")
    return visits.only("job", "kind", "status", "starts_at", "ends_at", "all_day", "version").with_people_names()


@compiled_query
def _unassigned(is_admin: bool, team_ids: list[UUID]) -> JobQuerySet:
    return _up_for_taking(is_admin, team_ids).only("title", "reference", "address").order_by("due_at")[:MAX_UNASSIGNED]


def _up_for_taking(is_admin: bool, team_ids: list[UUID]) -> JobQuerySet:
    unassigned = Job.objects.here().open().filter(assignee=None)
    return unassigned if is_admin else unassigned.filter(is_any("team_id", team_ids))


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


def _shown_ids(ids: dict[str, list[UUID]], room: dict[str, int]) -> dict[str, list[UUID]]:
    return {name: ids[name][: room[name]] for name in TITLES if name in room and ids[name]}


def _sections(ids: dict[str, list[UUID]], room: dict[str, int], jobs: dict[UUID, Job]) -> list[Section]:
    return [
        Section(name, TITLES[name], len(ids[name]), [jobs[job_id] for job_id in some if job_id in jobs])
        for name, some in _shown_ids(ids, room).items()
    ]


def _shown_visits(job: Job, visits: list[Visit], day_starts: datetime) -> list[Visit]:
    """From today on. A past one is shown only if it is why the job is overdue."""
    shown = [each for each in visits if each.ends_at > day_starts or each.starts_at == job.overdue_since]
    return shown[:MAX_VISITS_PER_CARD]


def sections(ids: dict[str, list[UUID]], room: dict[str, int], source: JobQuerySet) -> list[Section]:
    """The sections named in `room` that have jobs, each with as many as it has room for."""
    jobs = source.in_bulk([job_id for some in _shown_ids(ids, room).values() for job_id in some])
    return _sections(ids, room, jobs)


def share_out(ids: dict[str, list[UUID]], total: int) -> dict[str, int]:
    room = {}
    for name in MAX_NEEDED_FIRST:
        room[name] = min(len(ids[name]), total)
        total -= room[name]
    return room


def own_open_jobs(identity: Identity) -> JobQuerySet:
    return Job.objects.here().open().filter(assignee_id=identity.membership_id)


# Public since the first release. Velocity's own pages use `Day`.


def up_for_taking(identity: Identity) -> JobQuerySet:
    return _up_for_taking(identity.is_admin, identity.team_ids(TeamRole.ADMIN, TeamRole.MEMBER))


def sort_jobs(identity: Identity) -> dict[str, list[UUID]]:
    return Day(identity).ids
