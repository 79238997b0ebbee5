"""Everything on the KPI page for one period and filter. Each part is read when first asked for."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils.functional import cached_property

from dashboards.common import formats
from dashboards.common.periods import DAY, Period, Span, end_of
from dashboards.jobs.models import OPEN_STATUSES, Outcome, Status
from dashboards.kpis import charts, drilldown, figures, outline, tiles, trend
from dashboards.kpis.charts import Datum
from dashboards.kpis.definitions import KPIS
from dashboards.kpis.figures import Figures
from dashboards.kpis.filters import Filter
from dashboards.kpis.models import MonthlyTarget
from dashboards.kpis.outline import Outline
from dashboards.kpis.split import Split
from dashboards.kpis.trend import Trend
from velocity.database.compiled import compiled_query
from velocity.database.pipeline import Pending, pipeline

# (label, fewest days since creation, most)
AGES = [
    ("0–7 days", None, 7),
    ("8–30 days", 8, 30),
    ("31–60 days", 31, 60),
    ("61–90 days", 61, 90),
    ("91+ days", 91, None),
]


@dataclass
class Board:
    period: Period
    today: date
    currency: str
    wanted_unit: str | None = None
    only: Filter = field(default_factory=Filter.everything)
    # The dimension of the table and of the tiles' sentences.
    rows: str | None = None

    def read_ahead(self) -> None:
        """Send the queries that the whole page will need, in one round trip."""
        with pipeline():
            _ = self._trend, self._outline, self.split.request_all()

    @property
    def span(self) -> Span:
        return self.period.first, self.period.last

    @cached_property
    def total(self) -> Figures:
        """Every job is in exactly one row of the table, so their sum saves a query."""
        return figures.added(self.split.now.values())

    @cached_property
    def total_before(self) -> Figures:
        return figures.added(self.split.before.values())

    @property
    def is_empty(self) -> bool:
        return not self.total.has_jobs

    @property
    def outline(self) -> Outline:
        return self._outline.result

    @cached_property
    def late_start(self) -> date | None:
        """The first month with a job, if it falls inside the previous period. The comparison then overstates growth."""
        previous = self.period.previous
        first = self.outline.first_month if previous else None
        return first if previous and first and previous[0] < first <= previous[1] else None

    @property
    def trend(self) -> Trend:
        return self._trend.result

    @cached_property
    def split(self) -> Split:
        return self.split_by(self.rows)

    def split_by(self, name: str | None) -> Split:
        *younger, _ = self._ages.values()
        return Split(self.only.dimension(name), self.only, self.span, self.period.previous, younger)

    @cached_property
    def explaining(self) -> Split:
        """The table's rows, unless they are a single team, which explains nothing."""
        is_one_team = self.period.previous and self.split.by.name == "team" and len(self.split.names) == 1
        return self.split_by("rep") if is_one_team and "rep" not in self.only.chosen else self.split

    @cached_property
    def tiles(self) -> list[tiles.Tile]:
        before = (self.total_before, None) if self.period.previous else None
        return tiles.headline(self.span, (self.total, None), before, self.trend.steps, self.currency, self.explaining)

    @property
    def target_month(self) -> date:
        """The month in which the period ends, or this one."""
        return min(self.period.last or self.today, self.today).replace(day=1)

    @cached_property
    def progress(self) -> list[dict[str, Any]]:
        target = self._targets.get(self.target_month)
        if target is None:
            return []
        so_far = figures.added(self._in_target_month.values())
        return tiles.progress(target, (so_far, None), self.today, self.currency, self.only)

    @cached_property
    def team_progress(self) -> list[dict[str, Any]]:
        """For each team with targets this month, the one that it is furthest from. The furthest behind come first."""
        targets = {each.team_id: each for each in self._all_targets if each.team_id and each.month == self.target_month}
        if self.only or not targets:
            return []
        found, names = self._in_target_month, self.only.dimension("team").names(targets)
        rows = []
        for team_id, target in targets.items():
            progress = tiles.progress(target, (found.get(team_id, Figures()), None), self.today, self.currency)
            team = {"id": team_id, "name": names[team_id]}
            rows += [row | team for row in sorted(progress, key=lambda row: row["share"])[:1]]
        return sorted(rows, key=lambda row: row["share"])

    @cached_property
    def completed_chart(self) -> dict[str, Any]:
        return charts.over_time(self._over_time("completed", "completed"))

    @cached_property
    def claim_chart(self) -> dict[str, Any]:
        return charts.over_time(self._over_time("claim_total", "claim_count"), formats.SYMBOLS.get(self.currency, ""))

    @cached_property
    def outcomes(self) -> list[tuple[str, str, Figures]]:
        (found,) = figures.read([self.span], "outcome", self.only.slots)
        rows = [(key, label, found.get(key, Figures())) for key, label in [*Outcome.choices, ("", "No outcome")]]
        return [(key, label, row) for key, label, row in rows if key or row.completed]

    @cached_property
    def outcome_chart(self) -> dict[str, Any]:
        counts = [(key, label, getattr(self.total, key)) for key, label in Outcome.choices]
        if others := self.total.completed - sum(count for _, _, count in counts):
            counts.append(("", "No outcome", others))
        return _shares(
            [
                (label, count, drilldown.link("completed", self.span, "outcome", key, self.only), key or "no_outcome")
                for key, label, count in counts
            ]
        )

    @cached_property
    def backlog(self) -> list[tuple[str, Span, int]]:
        """The oldest are what the other ages leave. Counting them would read a row for every day of the history."""
        counts = [*self.split.open_by_age, self.open_count - sum(self.split.open_by_age)]
        return list(zip(self._ages, self._ages.values(), counts, strict=True))

    @cached_property
    def open_count(self) -> int:
        return sum(each.backlog for each in self.split.standing.values())

    @cached_property
    def backlog_chart(self) -> dict[str, Any]:
        return _shares(
            [
                (label, count, drilldown.link("still_open", span, only=self.only), f"age-{index}")
                for index, (label, span, count) in enumerate(self.backlog)
            ]
        )

    @cached_property
    def status_days(self) -> list[tuple[str, float | None, float | None]]:
        """Each open status, with the average days in it now and in the period before."""
        now, before = self.total, self.total_before
        return [(Status(each).label, now.days_in(each), before.days_in(each)) for each in OPEN_STATUSES]

    @cached_property
    def status_chart(self) -> dict[str, Any]:
        href = drilldown.link("timed_count", self.span, only=self.only)
        return charts.bars(
            [
                Datum(
                    label,
                    days or 0,
                    formats.number(days, 1),
                    href,
                    f"was {formats.number(before, 1)}" if before is not None else "",
                )
                for label, days, before in self.status_days
            ]
        )

    @cached_property
    def _outline(self) -> Pending[Outline]:
        return outline.request(self.span)

    @cached_property
    def _trend(self) -> Pending[Trend]:
        return trend.request(self.period, self.wanted_unit, self.today, self.only.slots)

    @cached_property
    def _ages(self) -> dict[str, Span]:
        return {
            label: (self.today - most * DAY if most else None, self.today - fewest * DAY if fewest else None)
            for label, fewest, most in AGES
        }

    @cached_property
    def _in_target_month(self) -> dict[UUID, Figures]:
        """Each team's figures so far."""
        days = self.target_month, min(end_of("month", self.target_month), self.today)
        return figures.read([days], "team", self.only.slots)[0]

    @cached_property
    def _all_targets(self) -> list[MonthlyTarget]:
        """The chosen team's, or the organisation's with every team's for the target month. Nothing else has any."""
        team = self.only.chosen.get("team")
        if len(self.only.chosen) > bool(team) or not self.outline.has_targets:
            return []
        since = min(self.trend.steps[0].first.replace(day=1), self.target_month)
        return _targets_of_team(team, since) if team else _targets_of_all(self.target_month, since)

    @cached_property
    def _targets(self) -> dict[date, MonthlyTarget]:
        return {each.month: each for each in self._all_targets if each.team_id == self.only.chosen.get("team")}

    def _over_time(self, key: str, count: str) -> list[Datum]:
        kpi, data = KPIS[key], []
        for step in self.trend.steps:
            value = step.value(kpi)
            target = self._targets.get(step.first.replace(day=1)) if step.unit == "month" else None
            goal = getattr(target, key, None)
            data.append(
                Datum(
                    step.name,
                    float(value or 0),
                    kpi.show(value, self.currency),
                    href=drilldown.link(count, (step.first, step.last), only=self.only)
                    if getattr(step.figures, count)
                    else "",
                    note=kpi.show(goal, self.currency) if goal else "",
                    tone="part" if step.is_part else "",
                    tick=step.tick,
                    target=float(goal) if goal else None,
                )
            )
        return data


@compiled_query
def _targets_of_team(team: UUID, since: date) -> QuerySet[MonthlyTarget]:
    return MonthlyTarget.objects.here().filter(team=team, month__gte=since)


@compiled_query
def _targets_of_all(month: date, since: date) -> QuerySet[MonthlyTarget]:
    return MonthlyTarget.objects.here().filter(Q(team=None) | Q(month=month), month__gte=since)


def _shares(rows: list[tuple[str, int, str, str]]) -> dict[str, Any]:
    whole = sum(count for _, count, _, _ in rows) or 1
    return charts.bars(
        [
            Datum(label, count, formats.number(count), href if count else "", formats.percent(count / whole), tone)
            for label, count, href, tone in rows
        ]
    )
