"""The job list's orders.

Status and rep are read newest first, a value at a time. The indexes are in sql/job_sorting.sql.
"""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple
from uuid import UUID

from accounts.guard.identity import Identity
from dashboards.common.paging import Bounds, Page, beyond, page_read_by
from dashboards.common.search import Among, Likely, Words
from dashboards.common.sorted_paging import Run, page_of_runs
from dashboards.jobs import finding, sight
from dashboards.jobs.fields import OPEN_STATUSES, Status
from dashboards.jobs.models import HAS_OPEN_STATUS
from velocity.database.fragments import Sql, all_of
from velocity.database.plans import kept_plans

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
# Of an open job: its `scheduled_at` is a visit that is still to be made.
IS_BOOKED = Sql("jobs.scheduled_at is not null and not jobs.visits_finished")
# How many titles are passed over one at a time, before jobs are read in order from there.
MAX_TITLES_PASSED = 300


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


class Found(NamedTuple):
    id: UUID
    sort_key: Any


class Selection:
    """The jobs that pass all of `conditions`. Postgres may sort thousands, so nothing is looked up for them."""

    def __init__(self, identity: Identity, conditions: list[Sql], is_in_sight: bool, words: Words | None) -> None:
        """`is_in_sight` says that this person sees all such jobs, and `words` what one of `conditions` searches for."""
        self.identity, self.conditions, self.is_in_sight, self.words = identity, conditions, is_in_sight, words
        # Whether Postgres will read jobs in order and pass over those that fail a test.
        kinds = set(map(type, conditions))
        self.is_sifted = Likely in kinds and Among not in kinds

    def page(self, order: str, query: Mapping[str, Any]) -> Page:
        if finding.NOTHING in self.conditions:
            return Page([], None, None)
        if order == NEWEST:
            return page_read_by(self._by_time, query, "sort_key")
        runs = self._runs(order.removeprefix("-"), order.startswith("-"), _statuses(query.get("status")))
        return page_of_runs(self._read, runs, query)

    def _where(self, *more: Sql) -> Sql:
        return all_of([*self.conditions, *more, *([] if self.is_in_sight else [self._seen])])

    @cached_property
    def _seen(self) -> Sql:
        is_crew = sight.is_crew_by_value() if self.is_sifted else sight.IS_CREW
        return sight.seen_by(self.identity.membership_id, self.identity.team_ids(), is_crew)

    def _by_time(self, descending: bool, bounds: Bounds, count: int) -> list[Found]:
        return self._read(Run("all", descending=descending), bounds, count)

    def _read(self, run: Run, bounds: Bounds, count: int) -> list[Found]:
        more = [run.where] if run.where else []
        if bounds:
            more.append(beyond("jobs", run.column, run.descending, bounds))
        is_by_time = run.column == "created_at" and run.where is None
        has_few_teams = len(self.identity.team_ids()) <= sight.MAX_TEAMS_READ_APART
        if is_by_time and self.is_sifted and has_few_teams and not self.is_in_sight:
            where = all_of([*self.conditions, *more])
            # If an index can serve only the organisation's condition, no value could change the plan.
            indexed = [each for each in [*self.conditions, *more] if not isinstance(each, Likely) or each.within]
            with kept_plans() if len(indexed) == 1 else nullcontext():
                return sight.first_in_sight(self.identity, where, run.descending, count).rows(Found)
        order = f"{run.column} desc, id desc" if run.descending else f"{run.column}, id"
        first = f"select id, {run.column} from jobs where %s order by {order} limit {count}"
        return Sql(first, self._where(*more)).rows(Found)

    def _runs(self, column: str, descending: bool, statuses: list[str]) -> list[Run]:
        step = -1 if descending else 1
        closed = sorted({*statuses} - {*OPEN_STATUSES})
        # Told twice that jobs are open, Postgres expects next to none and sorts them all.
        is_open = HAS_OPEN_STATUS if closed else Sql("true")
        match column:
            case "title":
                return self._title_runs(descending)
            case "status":
                return [Run(status, Sql("jobs.status = %s", status)) for status in statuses[::step]]
            case "action":
                has_one = Sql("jobs.next_action <> ''")
                return [
                    Run("open", all_of([is_open, has_one]), "next_action", descending),
                    Run("closed", Sql("jobs.status = any (%s) and %s", closed, has_one), "next_action", descending),
                    Run("none", Sql("jobs.next_action = ''")),
                ]
            case "rep":
                reps = self._holders(are_open=not closed)
                return [
                    *(Run(rep.hex, Sql("jobs.assignee_id = %s", rep)) for rep in reps[::step]),
                    Run("nobody", Sql("jobs.assignee_id is null")),
                    Run("now customers", Sql("jobs.assignee_id is not null and jobs.assignee_id <> all (%s)", reps)),
                ]
            case "visit":
                booked = all_of([is_open, IS_BOOKED])
                return [Run("booked", booked, "scheduled_at", descending), Run("none", Sql("not (%s)", booked))]
            case "amount":
                has_one = Sql("jobs.claim_cents is not null")
                return [Run("some", has_one, "claim_cents", descending), Run("none", Sql("jobs.claim_amount is null"))]
        return [Run("all", None, "created_at", descending)]

    def _title_runs(self, descending: bool) -> list[Run]:
        """A word that is common only in titles may be in none of the early ones, which thousands of jobs can share."""
        whole = Run("all", None, "title", descending)
        if not (self.words and self.is_sifted):
            return [whole]
        elsewhere = finding.found_by(self.identity, replace(self.words, in_titles=False))
        if not isinstance(elsewhere, Among):
            return [whole]
        title = _first_title(self.identity, self.words, descending)
        is_early = Sql(f"jobs.title {'>' if descending else '<'} %s", title)
        early = replace(whole, where=all_of([elsewhere, is_early]))
        rest = replace(whole, where=Sql("not %s", is_early))
        return [rest] if elsewhere is finding.NOTHING else [early, rest]

    def _holders(self, are_open: bool) -> list[UUID]:
        """The people who have one of the jobs, by name."""
        if are_open and not self.identity.is_office:
            # A rep sees few open jobs.
            has_job = Sql("people.id = any (array(select assignee_id from jobs where %s))", self._where())
        else:
            # A subquery with a limit probes the index once a person, where EXISTS might hash every job.
            # Each order is that of an index: `jobs_still_open` or `jobs_by_assignee`.
            theirs, order = Sql("jobs.assignee_id = people.id"), "due_at" if are_open else "created_at desc"
            has_job = Sql(f"(select true from jobs where %s order by {order} limit 1)", self._where(theirs))
            if not self.identity.is_office:
                has_job = Sql("people.id = any (array(%s)) and %s", sight.HOLDERS, has_job)
        people = "select id from memberships people where org_id = %s and not is_customer and %s order by name, id"
        return [person for (person,) in Sql(people, self.identity.org_id, has_job).rows()]


@kept_plans()
def _first_title(identity: Identity, words: Words, descending: bool) -> str:
    """No earlier title has any of `words`. It reads one job of each title."""
    order, later, last = ("desc", "<", "min") if descending else ("asc", ">", "max")
    first = f"select title, search @@ (table wanted) from jobs where org_id = %s and %s order by title {order} limit 1"
    [(title,)] = Sql(
        f"""
        with recursive wanted as (select velocity.any_in_title(%s)), titles (title, has_word) as (
            (%s) union all select following.* from titles, lateral (%s) following where not has_word
        )
        select coalesce({last}(title), '') from (select title from titles limit {MAX_TITLES_PASSED}) passed
        """,
        replace(words, in_titles=False).query(),
        Sql(first, identity.org_id, Sql("true")),
        Sql(first, identity.org_id, Sql(f"title {later} titles.title")),
    ).rows()
    return title


def _statuses(chosen: str | None) -> list[str]:
    """Those that the filter leaves. Postgres would read every job to learn that a run of another is empty."""
    kept = OPEN_STATUSES if chosen == "open" else [chosen] if chosen in Status.values else Status.values
    return [status for status in Status.values if status in kept]
