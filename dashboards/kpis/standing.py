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
select {open_key}, sum(created), 0 from job_rollups
where org_id = %s and rollup_type = '{rollup_type}' and grain = 'open' {open_only} group by 1
union all
select {overdue_key}, 0, count(*) from job_deadlines where org_id = %s and overdue_at <= %s {overdue_only} group by 1
"""
OPEN_BY_DAY = """
select {sums} from job_rollups where org_id = %s and rollup_type = '{rollup_type}' and grain = 'open' {only}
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
    source, org_id = sources.of_open_jobs({by.slot, *only.slots}), scope.current_org_id()
    (open_only, keys), (overdue_only, _) = source.narrowing(only.slots), sources.DETAIL.narrowing(only.slots)
    statement = COUNTS.format(
        open_key=source.columns[by.slot],
        rollup_type=source.rollup_type,
        open_only=open_only,
        overdue_key=sources.EVERY_KEY[by.slot],
        overdue_only=overdue_only,
    )
    found = {key: Standing(owed=row.total) for key, row in owed.rows.items()} if owed else {}
    for key, backlog, overdue in rows(tuple, statement, [org_id, *keys, org_id, timezone.now(), *keys]):
        if backlog or overdue:
            each = found.setdefault(key, Standing())
            each.backlog += backlog
            each.overdue += overdue
    return found


def open_jobs(spans: Sequence[Span], only: Filter) -> list[int]:
    """How many of the jobs created in each span are still open. One query."""
    source = sources.DETAIL if only else sources.WHOLE
    narrowing, keys = source.narrowing(only.slots)
    sums = ", ".join([CREATED_BETWEEN] * len(spans))
    days = [day for first, last in spans for day in (first or FIRST_DAY, last or LAST_DAY)]
    statement = OPEN_BY_DAY.format(sums=sums, rollup_type=source.rollup_type, only=narrowing)
    return list(rows(tuple, statement, [*days, scope.current_org_id(), *keys])[0])


def total(only: Filter) -> Standing:
    """The backlog and the overdue jobs."""
    return sum(of(only.dimension("team"), only).values(), Standing())
