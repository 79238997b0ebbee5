"""How each team, rep, campaign or choice stands now, whatever the period: its backlog, overdue jobs and money owed."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from operator import add
from typing import Any
from uuid import UUID

from django.utils import timezone

from dashboards.common.periods import FIRST_DAY, LAST_DAY, Span
from dashboards.kpis import sources
from dashboards.kpis.filters import Dimension, Filter
from dashboards.payments.owed import OwedReport
from velocity.database import scope
from velocity.database.rows import rows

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


def of(by: Dimension, only: Filter, owed: OwedReport | None = None) -> dict[UUID, Standing]:
    """One query. `owed` is a report by the same dimension."""
    return with_ages(by, only, owed, [])[0]


def with_ages(
    by: Dimension, only: Filter, owed: OwedReport | None, ages: Sequence[Span]
) -> tuple[dict[UUID, Standing], list[int]]:
    """The same query also counts the open jobs that were created in each span of `ages`."""
    spans = [(first or FIRST_DAY, last or LAST_DAY) for first, last in ages]
    values: dict[str, Any] = {"org": scope.current_org_id(), "now": timezone.now(), **only.slots}
    for n, (first, last) in enumerate(spans):
        values |= {f"first{n}": first, f"last{n}": last}
    if spans:
        values |= {"earliest": min(first for first, _ in spans), "latest": max(last for _, last in spans)}

    found = {key: Standing(owed=row.total) for key, row in owed.rows.items()} if owed else {}
    open_by_age = [0] * len(ages)
    for key, backlog, overdue, counts in rows(tuple, _statement(by.slot, tuple(only.slots), len(ages)), values):
        if counts:
            open_by_age = list(map(add, open_by_age, counts))
        if backlog or overdue:
            each = found.setdefault(key, Standing())
            each.backlog += backlog
            each.overdue += overdue
    return found, open_by_age


def total(only: Filter) -> Standing:
    """The backlog and the overdue jobs."""
    return sum(of(only.dimension("team"), only).values(), Standing())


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
