"""A period cut into days, weeks, months, quarters or years."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from dashboards.common import periods
from dashboards.common.periods import DAY, MONTHS_IN, Period, end_of, start_of
from dashboards.kpis import figures
from dashboards.kpis.definitions import Kpi
from dashboards.kpis.figures import NOTHING, Figures, Only
from velocity.database.pipeline import Pending

UNITS = ["day", "week", "month", "quarter", "year"]
MAX_STEPS = 400
# By default, a chart uses the finest unit that gives no more steps than this.
READABLE_STEPS = {"day": 35, "week": 27, "month": 36, "quarter": 32}


@dataclass(unsafe_hash=True)
class Step:
    unit: str
    # Its days that lie in the period.
    first: date
    last: date
    is_part: bool
    figures: Figures
    collected: Decimal | None
    year_starts_in: int = field(default_factory=periods.year_starts_in)

    def value(self, kpi: Kpi) -> Any:
        return kpi.of(self.figures, self.collected)

    @property
    def tick(self) -> tuple[str, str]:
        """Its label on an axis, and the larger unit that is named beneath whenever it changes."""
        return _tick(self.unit, self.first, self.year_starts_in)

    @property
    def name(self) -> str:
        if self.is_part or self.unit in {"day", "week"}:
            return periods.describe(self.first, self.last)
        return " ".join(self.tick).strip()


@dataclass(frozen=True)
class Trend:
    unit: str
    # The units that this period can be drawn in.
    units: list[str]
    steps: list[Step]
    collected: Decimal | None


def extent() -> tuple[date, date] | None:
    """From the first month that has a job to the last."""
    months = figures.sums(None, None, "month")
    return (min(months), end_of("month", max(months))) if months else None


def of(period: Period, wanted_unit: str | None, today: date, only: Only | None = None) -> Trend:
    return request(period, wanted_unit, today, only).result


def request(period: Period, wanted_unit: str | None, today: date, only: Only | None = None) -> Pending[Trend]:
    first, last = _drawn_days(period, today)
    counts = {unit: _step_count(unit, first, last) for unit in UNITS}
    readable = next((unit for unit, most in READABLE_STEPS.items() if counts[unit] <= most), "year")
    units = [unit for unit in UNITS if unit == readable or counts[unit] <= MAX_STEPS]
    unit = wanted_unit if wanted_unit and wanted_unit in units else readable
    offered = [each for each in units if each == unit or counts[each] > 1]

    def cut_into_steps(spans: list[dict[Any, Figures]]) -> Trend:
        found, steps, start = spans[0], [], start_of(unit, first)
        while start <= last:
            end = end_of(unit, start)
            inside = max(start, period.first or start), min(end, period.last or end)
            is_part = inside != (start, end) or start <= today < end
            row = found.get(start, NOTHING)
            steps.append(Step(unit, *inside, is_part, row, row.collected))
            start = end + DAY
        return Trend(unit, offered, steps, figures.added(found.values()).collected)

    return figures.request([(period.first, period.last)], unit, only).then(cut_into_steps)


def _drawn_days(period: Period, today: date) -> tuple[date, date]:
    """An open end stops where the jobs and payments do."""
    if period.first and period.last:
        return period.first, period.last
    months = figures.read([(None, None)], "month")[0]
    days = [min(months), end_of("month", max(months))] if months else [today]
    first = period.first or min(*days, period.last or date.max)
    return first, period.last or max(*days, first)


@lru_cache(maxsize=1024)
def _tick(unit: str, day: date, year_starts_in: int) -> tuple[str, str]:
    if unit in {"day", "week"}:
        return str(day.day), f"{day:%b}"
    if unit == "month":
        return f"{day:%b}", str(day.year)
    start = periods.add_months(day, -((day.month - year_starts_in) % 12))
    year = str(start.year) if start.month == 1 else f"{start.year}/{(start.year + 1) % 100:02}"
    return (year, "") if unit == "year" else (f"Q{(day.month - start.month) % 12 // 3 + 1}", year)


def _step_count(unit: str, first: date, last: date) -> int:
    first, last = start_of(unit, first), start_of(unit, last)
    if unit in MONTHS_IN:
        return ((last.year - first.year) * 12 + last.month - first.month) // MONTHS_IN[unit] + 1
    return (last - first).days // (7 if unit == "week" else 1) + 1
