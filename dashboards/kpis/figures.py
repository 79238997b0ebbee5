"""The KPIs, worked out from `job_rollups` alone. docs/kpis.md defines each."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from accounts.models import Membership, Team
from dashboards.campaigns.models import Campaign
from dashboards.kpis.models import NO_KEY, RollupType
from velocity.database import scope

CENT = Decimal("0.01")
DAY = timedelta(days=1)
SECONDS_A_DAY = 86_400
FIRST_DAY, LAST_DAY = date(1800, 1, 1), date(2299, 12, 31)
BREAKDOWNS = ["team", "campaign", "rep", "outcome", "month"]
NAMED_BY: dict[str, Any] = {"team": Team, "campaign": Campaign, "rep": Membership}

SUMS = """
select {key}, sum(created), sum(created) filter (where status = 'completed'), sum(completed), sum(claim_count),
       sum(claim_total), sum(cycle_count), sum(cycle_seconds), sum(due_count), sum(on_time_count)
from job_rollups
where org_id = %(org)s and rollup_type = %(type)s and (
    (grain = 'month' and period >= %(months_from)s and period < %(months_until)s)
    or (grain = 'day' and period >= %(first)s and period < %(months_from)s)
    or (grain = 'day' and period >= %(months_until)s and period <= %(last)s)
)
group by 1
"""
KEY_COLUMNS = {None: "true", "outcome": "outcome", "month": "to_char(period, 'YYYY-MM')"}


@dataclass(frozen=True)
class Figures:
    """Counts and sums, which add up. The ratios follow from them, and are None with nothing under them."""

    created: int = 0
    created_now_completed: int = 0
    completed: int = 0
    claim_count: int = 0
    claim_sum: Decimal = Decimal(0)
    cycle_count: int = 0
    cycle_seconds: int = 0
    due_count: int = 0
    on_time_count: int = 0

    @property
    def completion_rate(self) -> float | None:
        return self.created_now_completed / self.created if self.created else None

    @property
    def claim_total(self) -> Decimal | None:
        return self.claim_sum if self.claim_count else None

    @property
    def claim_average(self) -> Decimal | None:
        return (self.claim_sum / self.claim_count).quantize(CENT, ROUND_HALF_UP) if self.claim_count else None

    @property
    def cycle_days(self) -> float | None:
        return float(self.cycle_seconds) / self.cycle_count / SECONDS_A_DAY if self.cycle_count else None

    @property
    def on_time_rate(self) -> float | None:
        return self.on_time_count / self.due_count if self.due_count else None

    def as_json(self) -> dict[str, Any]:
        keys = ("created", "completed", "completion_rate", "claim_total", "claim_average", "cycle_days", "on_time_rate")
        values = {key: getattr(self, key) for key in keys}
        return {key: str(value) if isinstance(value, Decimal) else value for key, value in values.items()}


def sums(first: date | None, last: date | None, by: str | None = None) -> dict[Any, Figures]:
    """Figures per key for the days `first` to `last`: whole months from month rows, the ends from day rows."""
    first, last = first or FIRST_DAY, last or LAST_DAY
    months_from = first if first.day == 1 else (first.replace(day=28) + 4 * DAY).replace(day=1)
    months_until = (last + DAY).replace(day=1)
    if months_from > months_until:
        months_from = months_until = first
    bounds = {"first": first, "last": last, "months_from": months_from, "months_until": months_until}
    with scope.cursor() as cursor:
        cursor.execute(
            SUMS.format(key=KEY_COLUMNS.get(by, "key_id")),
            {"org": scope.current_org_id(), "type": by if by in NAMED_BY else RollupType.TEAM.value, **bounds},
        )
        found = {key: _figures(values) for key, *values in cursor.fetchall()}
    return {key: figures for key, figures in found.items() if figures.created or figures.completed}


def _figures(values: list[Any]) -> Figures:
    values = [value or 0 for value in values]
    return Figures(*values)


def total(first: date | None, last: date | None) -> Figures:
    return sums(first, last).get(True, Figures())


def breakdown(first: date | None, last: date | None, by: str) -> list[tuple[str | None, Figures]]:
    """Named rows in order of name. Jobs with no team, campaign, rep or outcome come last, under None."""
    found = sums(first, last, by)
    names = dict(NAMED_BY[by].objects.filter(pk__in=found).values_list("id", "name")) if by in NAMED_BY else {}
    rows = [(None if key in {NO_KEY, ""} else names.get(key, str(key)), figures) for key, figures in found.items()]
    return sorted(rows, key=lambda row: (row[0] is None, (row[0] or "").casefold()))


def report(first: date | None, last: date | None, by: str | None) -> dict[str, Any]:
    """The JSON of `velocity kpis` and /api/kpis/."""
    rows = breakdown(first, last, by) if by else []
    return {"total": total(first, last).as_json(), "rows": [{"key": key, **row.as_json()} for key, row in rows]}
