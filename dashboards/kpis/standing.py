"""How each team, rep, campaign or choice stands now, whatever the period: its backlog, overdue jobs and money owed."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial
from operator import add
from typing import Any
from uuid import UUID

from django.utils import timezone

from dashboards.common.periods import FIRST_DAY, LAST_DAY, Span
from dashboards.kpis import sources
from dashboards.kpis.filters import Dimension, Filter
from velocity.database import scope
from velocity.database.pipeline import Pending, ask

# Each part gives a key, its backlog, its overdue jobs, and its open jobs by age.
COUNTS = """
select {open_key}, sum(created), 0, {by_age}::bigint[] from job_rollups
where org_id = %(org)s and rollup_type = '{open_type}' and grain = 'open' {open_only} group by 1
union all
select {overdue_key}, 0, count(*), null from job_deadlines
where org_id = %(org)s and overdue_at <= %(now)s {detail_only} group by 1
"""
# For when other rows than the backlog's give the ages.
AGES = """
union all
select null, 0, 0, {by_age} from job_rollups
where org_id = %(org)s and rollup_type = '{aged_type}' and grain = 'open' {detail_only}
  and period between %(earliest)s and %(latest)s
"""
CREATED_BETWEEN = "coalesce(sum(created) filter (where period between %(first{n})s and %(last{n})s), 0)"


@dataclass
class Standing:
    backlog: int = 0
    overdue: int = 0
    owed: Decimal = Decimal("0.00")

    def __add__(self, other: "Standing") -> "Standing":
        return Standing(self.backlog + other.backlog, self.overdue + other.overdue, self.owed + other.owed)


# Each key's backlog and overdue jobs, and the open jobs by age.
Counts = tuple[dict[UUID, Standing], list[int]]


def request(by: Dimension, only: Filter, ages: Sequence[Span] = ()) -> Pending[Counts]:
    """One query, which also counts the open jobs that were created in each span of `ages`. It leaves `owed` at 0."""
    spans = [(first or FIRST_DAY, last or LAST_DAY) for first, last in ages]
    values: dict[str, Any] = {"org": scope.current_org_id(), "now": timezone.now(), **only.slots}
    for n, (first, last) in enumerate(spans):
        values |= {f"first{n}": first, f"last{n}": last}
    if spans:
        values |= {"earliest": min(first for first, _ in spans), "latest": max(last for _, last in spans)}
    return ask(_statement(by.slot, tuple(only.slots), len(ages)), values).then(partial(_counts, len(ages)))


def total(only: Filter) -> Standing:
    """The backlog and the overdue jobs."""
    found, _ = request(only.dimension("team"), only).result
    return sum(found.values(), Standing())


def _counts(age_count: int, rows: list[tuple[Any, ...]]) -> Counts:
    found: dict[UUID, Standing] = {}
    open_by_age = [0] * age_count
    for key, backlog, overdue, counts in rows:
        if counts:
            open_by_age = list(map(add, open_by_age, counts))
        if backlog or overdue:
            each = found.setdefault(key, Standing())
            each.backlog += backlog
            each.overdue += overdue
    return found, open_by_age


@cache
def _statement(by: str, only: tuple[str, ...], age_count: int) -> str:
    source = sources.of_open_jobs({by, *only})
    aged = sources.OPEN_DETAIL if only else sources.OPEN_WHOLE
    detail_only = sources.DETAIL.narrowing(only)
    by_age = f"array[{', '.join(CREATED_BETWEEN.format(n=n) for n in range(age_count))}]"
    statement = COUNTS.format(
        open_key=source.columns[by],
        by_age=by_age if source is aged else "null",
        open_type=source.rollup_type,
        open_only=source.narrowing(only),
        overdue_key=sources.EVERY_KEY[by],
        detail_only=detail_only,
    )
    if age_count and source is not aged:
        statement += AGES.format(by_age=by_age, aged_type=aged.rollup_type, detail_only=detail_only)
    return statement
