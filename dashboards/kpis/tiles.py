"""The headline figures, and a month's progress towards its targets."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from dashboards.common import formats
from dashboards.common.periods import Span, end_of
from dashboards.common.wording import worded
from dashboards.kpis import charts, drilldown
from dashboards.kpis.definitions import KPIS, Change, Kpi
from dashboards.kpis.figures import Figures
from dashboards.kpis.filters import Filter
from dashboards.kpis.models import MonthlyTarget
from dashboards.kpis.split import Split
from dashboards.kpis.trend import Step

TARGETED = ["created", "completed", "claim_total", "collected"]
# The counts behind a figure: its numerator and denominator, or just the number of jobs that it covers.
RESTS_ON = {
    "completion_rate": ["created_now_completed", "created"],
    "on_time_rate": ["on_time_count", "due_count"],
    "claim_total": ["claim_count"],
    "claim_average": ["claim_count"],
    "cycle_days": ["cycle_count"],
}

# The jobs' figures, and the money collected, over the same days.
Results = tuple[Figures, Decimal | None]


@dataclass
class Tile:
    kpi: Kpi
    value: Any
    before: Any
    text: str
    before_text: str
    change: Change | None
    href: str
    rests_on: list[tuple[str, str]]
    spark: str
    # What moved it most.
    reason: str = ""
    # `text` and `before_text` to be read at a glance.
    glance: str = ""
    before_glance: str = ""


def headline(
    span: Span, now: Results, before: Results | None, steps: list[Step], currency: str, split: Split | None = None
) -> list[Tile]:
    only = split.only if split else None
    tiles = []
    for kpi in KPIS.values():
        value, earlier = kpi.of(*now), kpi.of(*before) if before else None
        counts = RESTS_ON.get(kpi.key, []) if value is not None else []
        change = kpi.change(value, earlier)
        reason = split.reason(kpi) if split and change else None
        tiles.append(
            Tile(
                kpi,
                value,
                earlier,
                text=kpi.show(value, currency),
                before_text=kpi.show(earlier, currency),
                change=change,
                href=drilldown.link(kpi.key, span, only=only) if kpi.unit == "jobs" and value else "",
                rests_on=[
                    (formats.number(getattr(now[0], count)), drilldown.link(count, span, only=only)) for count in counts
                ],
                spark=charts.spark([step.value(kpi) for step in steps if not (step.is_part and kpi.adds_up)]),
                reason=reason.sentence(split.names, currency) if split and reason else "",
                glance=kpi.glance(value, currency),
                before_glance=kpi.glance(earlier, currency),
            )
        )
    return tiles


def progress(
    target: MonthlyTarget, results: Results, today: date, currency: str, only: Filter | None = None
) -> list[dict[str, Any]]:
    """`results` are the month's so far. Pace is the share of the month's days that are over."""
    end = end_of("month", target.month)
    pace = (today.day - 1) / end.day if today <= end else 1
    rows = []
    for kpi in (KPIS[key] for key in TARGETED):
        if goal := getattr(target, kpi.key):
            value = kpi.of(*results) or 0
            share = float(value / goal)
            rows.append(
                {
                    "label": worded(kpi.label),
                    "text": kpi.show(value, currency),
                    "goal": kpi.show(goal, currency),
                    "glance": kpi.glance(value, currency),
                    "goal_glance": kpi.glance(goal, currency),
                    "share": share,
                    # Rounded down, so that 100% means met.
                    "percent": f"{int(value * 100 // goal):,}%",
                    "href": drilldown.link(kpi.key, (target.month, min(end, today)), only=only)
                    if kpi.unit == "jobs"
                    else "",
                    "width": f"{min(max(share, 0), 1):.1%}",
                    "pace": f"{pace:.1%}" if pace < 1 else "",
                    "standing": _standing(share, pace),
                }
            )
    return rows


def _standing(share: float, pace: float) -> tuple[str, str]:
    """A badge's kind and words."""
    if share >= 1:
        return "success", "Met"
    if pace == 1:
        return "danger", "Missed"
    return ("new", "On pace") if share >= pace else ("warning", "Behind pace")
