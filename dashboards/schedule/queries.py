"""The board's reads, as plain SQL and light rows. Ids that are only printed or matched with each other are text."""

from collections.abc import Collection
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from accounts.guard.identity import Identity
from accounts.models import Membership, TeamRole
from dashboards.jobs.models import OPEN_STATUSES, Job, Status
from dashboards.schedule.window import Window
from velocity.database import scope
from velocity.database.rows import rows

IN_WINDOW = "select * from velocity.visits_between(%(org)s, %(start)s, %(end)s) v where status <> 'cancelled'"
# A team's visits are those that one of its people is on, and those of its jobs that have nobody yet.
OF_TEAM = """
and case when cardinality(crew_ids) = 0 then (select team_id = %(team)s from jobs where id = v.job_id)
    else crew_ids && array(select membership_id from team_members where team_id = %(team)s) end
"""
# Here and below, `offset 0` keeps a look-up by index. The policies make Postgres expect few rows in a table, and it
# might start by reading all of them.
VISITS = """
select v.id::text, v.starts_at, v.ends_at, v.all_day, v.kind, v.status, v.version, v.crew_ids::text[],
       v.job_id::text, j.reference, j.title, j.customer_name, j.address, j.assignee_id::text, j.team_id
from ({chosen} order by starts_at, id limit %(limit)s) v, lateral (select * from jobs where id = v.job_id offset 0) j
order by v.starts_at, v.id
"""

_BOOKABLE = tuple(str(status) for status in OPEN_STATUSES if status != Status.ON_HOLD)
# sql/jobs_to_book.sql has the index. It gives one team in order but not two, so those are read apart and merged.
# The limit is written out: as a parameter it would have Postgres plan the query anew each time.
TO_BOOK = """
select id::text, reference, title, customer_name, address, assignee_id::text, visits_finished from ({parts}) j
order by visits_finished, created_at desc limit {limit:d}
"""
FIRST_TO_BOOK = """(
    select id, reference, title, customer_name, address, assignee_id, visits_finished, created_at from ({jobs}) jobs
    where (scheduled_at is null or visits_finished) {narrowing}
    order by visits_finished, created_at desc limit {limit:d}
)"""
BOOKABLE = f"select * from jobs where org_id = %(org)s and status in {_BOOKABLE}"
# A rep has few, which are quicker to sort than to find among everyone's.
OWN_BOOKABLE = f"{BOOKABLE} and (assignee_id = %(me)s or team_id = any (%(led)s::uuid[])) offset 0"

# Those who are `assignable()`. Someone who has left keeps a row while on a visit, so that it can be handed over.
# A person has a row for each time off in the window, or one with nulls.
PEOPLE = """
select m.id::text, name, user_id is not null, is_active, off.* from memberships m left join lateral (
    select starts_at, ends_at, note from time_off
    where org_id = %(org)s and membership_id = m.id and ends_at > %(start)s and starts_at < %(end)s offset 0
) off on true
where org_id = %(org)s and (id = any (%(booked)s::uuid[]) or (is_active and works_on_jobs and {among})) order by name
"""
# Staff can read only the places in their own teams.
TEAMS = """
select t.id, t.name, coalesce(p.people, '{}') from teams t, lateral (
    select array_agg(membership_id::text) filter (where team_id = coalesce(%(team)s, team_id)) as people
    from team_members where team_id = t.id having count(*) > 0
) p
where t.org_id = %(org)s order by t.name
"""


class VisitRow(NamedTuple):
    id: str
    starts_at: datetime
    ends_at: datetime
    all_day: bool
    kind: str
    status: str
    version: int
    crew: list[str]
    # The rest are its job's.
    job_id: str
    reference: str
    title: str
    customer_name: str
    address: str
    assignee_id: str | None
    team_id: UUID | None


class JobRow(NamedTuple):
    id: str
    reference: str
    title: str
    customer_name: str
    address: str
    assignee_id: str | None
    was_booked: bool


class TimeOffRow(NamedTuple):
    starts_at: datetime
    ends_at: datetime
    note: str


class PersonRow(NamedTuple):
    id: str
    name: str
    has_joined: bool
    is_active: bool
    time_off: list[TimeOffRow]

    def __str__(self) -> str:
        return Membership.listed_as(self.name, self.has_joined)


class TeamRow(NamedTuple):
    id: UUID
    name: str
    people: list[str]


def visits(window: Window, limit: int) -> list[VisitRow]:
    return rows(VisitRow, VISITS.format(chosen=_chosen(window)), _values(window, limit=limit))


def visit_ids(window: Window) -> list[UUID]:
    return [visit_id for (visit_id,) in rows(tuple, f"select id from ({_chosen(window)}) chosen", _values(window))]


def jobs_to_book(identity: Identity, window: Window, limit: int) -> list[JobRow]:
    """Open jobs with no visit to come, that this person may book. Those never booked are first, newest first."""
    values = _values(window, me=identity.membership_id, led=identity.team_ids(TeamRole.ADMIN))
    jobs, found = BOOKABLE if identity.is_office else OWN_BOOKABLE, ""
    if window.search:
        found = " and id = any (%(found)s::uuid[])"
        values["found"] = list(
            Job.objects.visible_to(identity).open().matching(window.search).values_list("pk", flat=True)
        )
    teams = ["and team_id = %(team)s", "and team_id is null"] if window.team_id else [""]
    parts = (FIRST_TO_BOOK.format(jobs=jobs, narrowing=team + found, limit=limit) for team in teams)
    return rows(JobRow, TO_BOOK.format(parts=" union all ".join(parts), limit=limit), values)


def people(window: Window, booked: Collection[str], among: Collection[str] | None) -> list[PersonRow]:
    """Those in `booked`, and those who can be given work: all of them if `among` is None."""
    sql = PEOPLE.format(among="not is_customer" if among is None else "id = any (%(among)s::uuid[])")
    values = _values(window, booked=_array(booked), among=_array(among or ()))
    found: dict[str, PersonRow] = {}
    for person_id, name, has_joined, is_active, starts_at, ends_at, note in rows(tuple, sql, values):
        person = found.setdefault(person_id, PersonRow(person_id, name, has_joined, is_active, []))
        if starts_at:
            person.time_off.append(TimeOffRow(starts_at, ends_at, note))
    return list(found.values())


def teams(window: Window) -> list[TeamRow]:
    """Those that have people. If the window has a team, only its people are listed."""
    return rows(TeamRow, TEAMS, _values(window))


def _chosen(window: Window) -> str:
    return IN_WINDOW + OF_TEAM if window.team_id else IN_WINDOW


def _values(window: Window, **more: Any) -> dict[str, Any]:
    org_id = scope.current_org_id()
    return {"org": org_id, "team": window.team_id, "start": window.starts_at, "end": window.ends_at, **more}


def _array(ids: Collection[str]) -> str:
    """Postgres's text for an array, which psycopg passes on without looking at each item."""
    return "{" + ",".join(ids) + "}"
