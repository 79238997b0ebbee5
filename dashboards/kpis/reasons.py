"""What moved a figure against the period before: a part for each team, rep, campaign or choice.

The parts add up to the whole change. For a count or a sum, a part is that row's own change. For a share or an average,
it is how much further the row's jobs stand from the earlier overall figure, weighted by their share of all jobs. So a
row moves it both by doing better and by doing more of the work.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from operator import attrgetter, itemgetter, sub
from typing import Any
from uuid import UUID

from dashboards.common import formats
from dashboards.kpis.definitions import Kpi
from dashboards.kpis.figures import CENT, NOTHING, SECONDS_A_DAY, ZERO, Figures

# Each figure's numerator and denominator, and what turns their ratio into the unit that a change is shown in.
TERMS: dict[str, tuple[str, str | None, Decimal]] = {
    "created": ("created", None, Decimal(1)),
    "completed": ("completed", None, Decimal(1)),
    "claim_total": ("claim_sum", None, Decimal(1)),
    "collected": ("collected_sum", None, Decimal(1)),
    "completion_rate": ("created_now_completed", "created", Decimal(100)),
    "on_time_rate": ("on_time_count", "due_count", Decimal(100)),
    "claim_average": ("claim_sum", "claim_count", Decimal(1)),
    "cycle_days": ("cycle_seconds", "cycle_count", Decimal(1) / SECONDS_A_DAY),
}
STEPS = {"jobs": Decimal(1), "money": CENT, "share": Decimal("0.1"), "days": Decimal("0.1")}

Rows = Mapping[UUID, Figures]


@dataclass(frozen=True)
class Reason:
    kpi: Kpi
    whole: Decimal
    # First those that pushed furthest in the direction of the whole.
    parts: list[tuple[UUID, Decimal]]

    def sentence(self, names: Mapping[UUID, str], currency: str) -> str:
        (key, part), whole = self.parts[0], self.whole
        if not part:
            return ""
        step = _glancing_step(max(abs(whole), abs(part), abs(whole - part))) if self.kpi.unit == "money" else None
        is_rounded = bool(step and min(abs(whole), abs(part)) >= step)
        if step and is_rounded:
            part, whole = part.quantize(step), whole.quantize(step)
        size = self.show(whole, currency, is_rounded).lstrip("+−")
        change = f"Up {size}" if whole > 0 else f"Down {size}" if whole else "Level"
        if not any(other for _, other in self.parts[1:]):
            return f"{change}, all from {names[key]}."
        most, rest = (self.show(value, currency, is_rounded) for value in (part, whole - part))
        return f"{change}: {names[key]} {most}, the rest {rest}."

    def show(self, value: Decimal, currency: str, is_rounded: bool = False) -> str:
        sign = "+" if value > 0 else "−" if value else ""
        if self.kpi.unit == "money" and is_rounded:
            return sign + formats.rounded_money(abs(value), currency).removesuffix(".00")
        if self.kpi.unit == "money":
            return sign + formats.money(abs(value), currency)
        suffix = {"share": "\N{NO-BREAK SPACE}pts", "days": "\N{NO-BREAK SPACE}days"}.get(self.kpi.unit, "")
        return f"{sign}{abs(value):,}{suffix}"


class Comparison:
    """Two periods' rows, lined up by key once for all the figures."""

    def __init__(self, now: Rows, before: Rows) -> None:
        self.keys = sorted({*now, *before}, key=attrgetter("int"))
        self.periods = [[rows.get(key, NOTHING) for key in self.keys] for rows in (now, before)]

    def reason(self, kpi: Kpi) -> Reason | None:
        """None if there is nothing to compare."""
        top, bottom, scale = TERMS[kpi.key]
        tops, step = self._columns(top), STEPS[kpi.unit]
        exact = _pushes(tops, self._columns(bottom), scale) if bottom else list(map(Decimal, map(sub, *tops)))
        if not exact:
            return None
        if kpi.key == "claim_average":
            # The change between the two averages as they are shown.
            totals = zip(tops, self._columns("claim_count"), strict=True)
            now, before = (Figures(claim_sum=sum(sums, ZERO), claim_count=sum(counts)) for sums, counts in totals)
            whole = kpi.of(now) - kpi.of(before)
        else:
            whole = sum(exact, Decimal(0)).quantize(step)
        parts = zip(self.keys, _rounded(exact, whole, step), strict=True)
        return Reason(kpi, whole, sorted(parts, key=itemgetter(1), reverse=whole >= 0))

    def _columns(self, measure: str) -> list[list[Any]]:
        return [list(map(attrgetter(measure), rows)) for rows in self.periods]


def _pushes(tops: list[list[Any]], bottoms: list[list[Any]], scale: Decimal) -> list[Decimal]:
    """Each row's part of the change in a ratio. Empty if either period has no ratio."""
    size, earlier_size = (Decimal(sum(column)) for column in bottoms)
    if not (size and earlier_size):
        return []
    level = sum(tops[1]) / earlier_size
    return [
        scale * (n - level * d) / size - scale * (earlier_n - level * earlier_d) / earlier_size
        for n, earlier_n, d, earlier_d in zip(*tops, *bottoms, strict=True)
    ]


def _glancing_step(largest: Decimal) -> Decimal | None:
    """What `rounded_money` rounds the largest amount of a sentence to. With all at that step, they still add up."""
    if largest < 1000:
        return None
    return Decimal(1).scaleb(largest.adjusted() - 2) if largest >= 10_000 else Decimal(1)


def _rounded(exact: list[Decimal], whole: Decimal, step: Decimal) -> list[Decimal]:
    """Rounds each part, then hands what is left over to those that rounding moved most."""
    parts = [value.quantize(step) for value in exact]
    while left := whole - sum(parts):
        moved = list(map(sub, exact, parts))
        parts[moved.index(max(moved) if left > 0 else min(moved))] += step.copy_sign(left)
    return parts
