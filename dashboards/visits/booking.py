"""Every change to a visit, for the pages and the API alike.

Each function changes nothing unless it succeeds, and returns the visit as it now is. They raise:

    Clashes            someone is taken; call again with `allow_overlap` to book them anyway
    StaleEdit          `version` was given, and the visit has changed since
    ValidationError    the change makes no sense; its code is "job" or "people" if they, not the time, are at fault
    PermissionDenied   the caller may not make it

Jobs are locked first, then visits, then people. The locks last until the transaction ends, so of two bookings of one
person at once the second waits, and then sees the first.
"""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from uuid import UUID, uuid4

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import Http404

from accounts.forms.locking import StaleEdit
from accounts.guard.identity import Identity
from accounts.locks import advisory_lock
from accounts.models import Membership, TeamMember
from accounts.models.people import NOT_ASSIGNABLE
from dashboards.jobs.models import Job, Status
from dashboards.visits.availability import Clash, find_clashes
from dashboards.visits.models import MAX_PEOPLE, Visit, VisitKind, VisitPerson, VisitStatus
from dashboards.visits.times import When
from velocity.database import scope

NOT_YOURS = "Only the people on a visit, and those who may change its job, can change it."


class Clashes(Exception):
    def __init__(self, clashes: list[Clash]) -> None:
        super().__init__(" ".join(map(str, clashes)))
        self.clashes = clashes


def bookable_people(identity: Identity, job: Job) -> QuerySet[Membership]:
    """Whom this person may put on the job's visits. It mirrors the insert policy of `visit_people`."""
    people = Membership.objects.assignable()
    if identity.is_office:
        return people
    if job.may_be_reassigned_by(identity):
        team = TeamMember.objects.filter(team__jobs=job).values("membership_id")
        return people.filter(Q(pk__in=team) | Q(pk=job.assignee_id))
    return people.filter(pk=job.assignee_id) if job.assignee_id == identity.membership_id else people.none()


@transaction.atomic
def book(
    identity: Identity,
    job: Job,
    when: When,
    people: Collection[UUID],
    *,
    kind: str = VisitKind.OTHER,
    allow_overlap: bool = False,
    visit_id: UUID | None = None,
) -> Visit:
    """Add a visit, and mark a new job as scheduled. `visit_id` is an idempotency key: a repeat returns the first."""
    _lock_jobs([job.id])
    if visit_id and (booked := _visits().filter(pk=visit_id, job=job).first()):
        return booked
    if (current := Job.objects.filter(pk=job.pk).first()) is None:
        raise Http404
    if not current.may_be_changed_by(identity):
        raise PermissionDenied("Only the office, the job's assignee and its team's admins can book its visits.")
    _check_is_open(current)
    when.check()
    _check_people(identity, current, set(), set(people))
    _check_free(people, when, allow_overlap)
    visit = Visit.objects.create(id=visit_id or uuid4(), job=current, kind=kind, **asdict(when))
    _set_people(visit, set(), set(people))
    _settle_job_status(job.id)
    return _visits().get(pk=visit.pk)


@transaction.atomic
def change(
    identity: Identity,
    visit: Visit,
    *,
    when: When | None = None,
    people: Collection[UUID] | None = None,
    kind: str | None = None,
    status: str | None = None,
    version: int | None = None,
    allow_overlap: bool = False,
) -> Visit:
    """Move a visit, or change its people, kind or status. What is left out stays as it is."""
    [visit] = _lock_visits([visit])
    if version is not None and version != visit.version:
        raise StaleEdit(visit, "Someone else changed this visit first.")
    had, was = set(visit.people_ids), When.of(visit)
    when, kind, status = when or was, kind or visit.kind, status or visit.status
    crew = had if people is None else set(people)
    if (when, crew, kind, status) == (was, had, visit.kind, visit.status):
        return visit
    when.check()
    _check_people(identity, visit.job, had, crew)
    if status == VisitStatus.SCHEDULED:
        if not visit.is_unfinished:
            _check_is_open(visit.job)
        # A clash that was accepted earlier is not raised again.
        newly_booked = crew - had if visit.is_unfinished and when == was else crew
        _check_free(newly_booked, when, allow_overlap, ignoring=[visit.id])
    Visit.objects.filter(pk=visit.pk).update(kind=kind, status=status, **asdict(when))
    _set_people(visit, had, crew)
    if status != visit.status:
        _settle_job_status(visit.job_id)
    return _visits().get(pk=visit.pk)


def finish(identity: Identity, visit: Visit, *, version: int | None = None) -> Visit:
    """Complete the visit, and leave its job open."""
    return change(identity, visit, status=VisitStatus.COMPLETED, version=version)


def cancel(identity: Identity, visit: Visit, *, version: int | None = None) -> Visit:
    return change(identity, visit, status=VisitStatus.CANCELLED, version=version)


@transaction.atomic
def hand_over(
    identity: Identity, visits: Sequence[Visit], giver: UUID, taker: UUID | None, *, allow_overlap: bool = False
) -> list[Visit]:
    """Give one person's place on these visits to another, or to nobody. The jobs keep their assignees."""
    heirs = {taker} if taker else set()
    theirs = [visit for visit in _lock_visits(visits) if giver in visit.people_ids]
    return [
        change(identity, visit, people=set(visit.people_ids) - {giver} | heirs, allow_overlap=allow_overlap)
        for visit in theirs
    ]


@transaction.atomic
def move_by_days(identity: Identity, visits: Sequence[Visit], days: int, *, allow_overlap: bool = False) -> list[Visit]:
    """Move them all or none, each keeping its local time. `Clashes` lists every clash."""
    moves = {visit: When.of(visit).days_later(days) for visit in _lock_visits(visits)}
    lock_people({person for visit in moves for person in visit.people_ids})
    if not allow_overlap:
        moving = {visit.id for visit in moves}
        clashes = [
            clash
            for visit, when in moves.items()
            if visit.is_unfinished
            for clash in find_clashes(visit.people_ids, when, ignoring=moving)
        ]
        if clashes:
            raise Clashes(list(dict.fromkeys(clashes)))
    return [change(identity, visit, when=when, allow_overlap=True) for visit, when in moves.items()]


def _visits() -> QuerySet[Visit]:
    return Visit.objects.here().with_people().select_related("job")


def _lock_jobs(job_ids: Collection[UUID]) -> None:
    with scope.cursor() as cursor:
        cursor.execute("select velocity.lock_jobs(%s::uuid[])", [list(job_ids)])


def _lock_visits(visits: Sequence[Visit]) -> list[Visit]:
    """Lock the visits and their jobs, and return the visits as they are now."""
    _lock_jobs({visit.job_id for visit in visits})
    ids = {visit.id for visit in visits}
    # Postgres locks only the rows that pass the update policy.
    locked = list(_visits().filter(pk__in=ids).order_by("starts_at").select_for_update(no_key=True, of=["self"]))
    if len(locked) == len(ids):
        return locked
    if Visit.objects.filter(pk__in=ids).count() < len(ids):
        raise Http404
    raise PermissionDenied(NOT_YOURS)


def lock_people(people: Collection[UUID]) -> None:
    for person in sorted(people):
        advisory_lock(f"bookings of {person}")


def _check_is_open(job: Job) -> None:
    if not job.is_open:
        raise ValidationError(f"This job is {job.get_status_display().lower()}. Reopen it to book a visit.", "job")


def _check_people(identity: Identity, job: Job, had: set[UUID], crew: set[UUID]) -> None:
    if len(crew) > MAX_PEOPLE:
        raise ValidationError(f"A visit has at most {MAX_PEOPLE} people.", "people")
    added, removed = crew - had, had - crew
    if added and bookable_people(identity, job).filter(pk__in=added).count() < len(added):
        if Membership.objects.assignable().filter(pk__in=added).count() < len(added):
            raise ValidationError(NOT_ASSIGNABLE, "people")
        raise PermissionDenied("An assignee books only themselves, and a team admin their team. Ask the office.")
    leaves_own_job = removed == {identity.membership_id} == {job.assignee_id}
    if removed and not (leaves_own_job or job.may_be_reassigned_by(identity)):
        raise PermissionDenied("Only the office and the team's admins can take someone off a visit.")


def _check_free(people: Collection[UUID], when: When, allow_overlap: bool, ignoring: Collection[UUID] = ()) -> None:
    # Locked even when the overlap is allowed, so that someone else's booking waits and is warned of this one.
    lock_people(people)
    if people and not allow_overlap and (clashes := find_clashes(people, when, ignoring=ignoring)):
        raise Clashes(clashes)


def _set_people(visit: Visit, had: set[UUID], crew: set[UUID]) -> None:
    VisitPerson.objects.bulk_create(VisitPerson(visit=visit, job_id=visit.job_id, membership_id=p) for p in crew - had)
    if removed := had - crew:
        VisitPerson.objects.filter(visit=visit, membership_id__in=removed).delete()


def lacks_next_visit(job: Job, visits: Sequence[Visit]) -> bool:
    """Still Scheduled, though its visits are all finished. `visits` must hold any that is not.

    Pages say so, and the status stays: once a job is In progress, a later visit that is missed is not overdue.
    """
    is_scheduled = job.status == Status.SCHEDULED and job.scheduled_at is not None
    return is_scheduled and not any(visit.is_unfinished for visit in visits)


def _settle_job_status(job_id: UUID) -> None:
    """A job is new until it is booked, and new again once its only visit is cancelled. Crew change neither."""
    job = Job.objects.filter(pk=job_id)
    job.filter(status=Status.NEW, scheduled_at__isnull=False).update(status=Status.SCHEDULED)
    job.filter(status=Status.SCHEDULED, scheduled_at=None).update(status=Status.NEW)
