"""How each team, rep, campaign or choice stands now, whatever the period: its backlog, overdue jobs and money owed."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from uuid import UUID

from django.utils import timezone

from dashboards.common.periods import FIRST_DAY, LAST_DAY, Span
from dashboards.kpis import sources
from dashboards.kpis.filters import Dimension, Filter
from dashboards.payments.owed import OwedReport
from velocity.database import scope
from velocity.database.rows import rows

COUNTS = """
select {open_key}, sum(created), 0, null::bigint[] from job_rollups
where org_id = %s and rollup_type = '{open_type}' and grain = 'open' {open_only} group by 1
union all
select {overdue_key}, 0, count(*), null from job_deadlines
where org_id = %s and overdue_at <= %s {detail_only} group by 1
union all
select null, 0, 0, array[{by_age}]::bigint[] from job_rollups
where org_id = %s and rollup_type = '{aged_type}' and grain = 'open' {detail_only} having count(*) > 0
"""
CREATED_BETWEEN = "coalesce(sum(created) filter (where period between %s and %s), 0)"


@dataclass
class Standing:
    backlog: int = 0
    overdue: int = 0
    owed: Decimal = Decimal("0.00")

    def __add__(self, other: "Standing") -> "Standing":
        return Standing(self.backlog + other.backlog, self.overdue + other.overdue, self.owed + other.owed)


def of(by: Dimension, only: Filter, owed: OwedReport | None = None) -> dict[UUID, Standing]:
    """One query. `owed` is a report by the same dimension."""
    return with_ages(by, only, owed, [(None, None)])[0]


def with_ages(
    by: Dimension, only: Filter, owed: OwedReport | None, ages: Sequence[Span]
) -> tuple[dict[UUID, Standing], list[int]]:
    """The same query also counts the open jobs that were created in each span of `ages`."""
    source, org_id = sources.of_open_jobs({by.slot, *only.slots}), scope.current_org_id()
    (open_only, keys), (detail_only, _) = source.narrowing(only.slots), sources.DETAIL.narrowing(only.slots)
    statement = COUNTS.format(
        open_key=source.columns[by.slot],
        open_type=source.rollup_type,
        open_only=open_only,
        overdue_key=sources.EVERY_KEY[by.slot],
        detail_only=detail_only,
        by_age=", ".join([CREATED_BETWEEN] * len(ages)),
        aged_type=(sources.OPEN_DETAIL if only else sources.OPEN_WHOLE).rollup_type,
    )
    days = [day for first, last in ages for day in (first or FIRST_DAY, last or LAST_DAY)]
    values = [org_id, *keys, org_id, timezone.now(), *keys, *days, org_id, *keys]
    found = {key: Standing(owed=row.total) for key, row in owed.rows.items()} if owed else {}
    open_by_age = [0] * len(ages)
    for key, backlog, overdue, by_age in rows(tuple, statement, values):
        if by_age:
            open_by_age = by_age
        elif backlog or overdue:
            each = found.setdefault(key, Standing())
            each.backlog += backlog
            each.overdue += overdue
    return found, open_by_age


def total(only: Filter) -> Standing:
    """The backlog and the overdue jobs."""
    return sum(of(only.dimension("team"), only).values(), Standing())
