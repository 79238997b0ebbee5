"""The sortable table of teams, reps, campaigns, or the choices of a field."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from django.core.exceptions import BadRequest
from django.utils.safestring import SafeString

from dashboards.common import formats
from dashboards.common.periods import Span
from dashboards.common.wording import worded
from dashboards.kpis import drilldown, markup
from dashboards.kpis.definitions import KPIS
from dashboards.kpis.figures import NOTHING, Figures
from dashboards.kpis.filters import Dimension, Filter, as_text
from dashboards.kpis.models import NO_KEY
from dashboards.kpis.split import Split
from dashboards.kpis.standing import Standing

KINDS = {"team": "Teams", "rep": "Reps", "campaign": "Campaigns"}
COLUMNS = [
    KPIS[key]
    for key in ("created", "completed", "completion_rate", "claim_total", "claim_average", "cycle_days", "on_time_rate")
]
# The columns that are as of now, whatever the period.
STANDING = {"backlog": "Backlog", "overdue": "Overdue", "owed": "Owed"}
ROWS_AT_FIRST = 50
ALL_TIME = (None, None)

Cell = tuple[str, str]


@dataclass(frozen=True)
class Breakdown:
    by: str
    span: Span
    # A column's key or `name`, after a minus sign for largest first.
    sort: str
    rows: list[tuple[Any, str, Figures]]
    shows_all: bool
    standing: Mapping[Any, Standing] = field(default_factory=dict)
    only: Filter = field(default_factory=Filter.everything)

    @classmethod
    def of(cls, by: str, span: Span, query: Mapping[str, Any]) -> Self:
        only = Filter.of(query)
        return cls.of_split(Split(only.dimension(by), only, span), query)

    @classmethod
    def of_split(cls, split: Split, query: Mapping[str, Any]) -> Self:
        sort = query.get("sort", "-completed")
        column, is_descending = sort.removeprefix("-"), sort.startswith("-")
        if column not in (columns := ["name", *(kpi.key for kpi in COLUMNS), *STANDING]):
            raise BadRequest(f"The table sorts by one of {', '.join(columns)}.")
        now, standing = split.now, split.standing
        names = split.by.names({*standing, *(key for key, row in now.items() if row.has_jobs)})
        rows = [(key, name, now.get(key, NOTHING)) for key, name in names.items()]
        rows.sort(key=lambda row: (row[0] == NO_KEY, row[1].casefold()))
        if column == "name":
            rows = rows[::-1] if is_descending else rows
        elif column in STANDING:
            rows.sort(key=lambda row: getattr(standing.get(row[0], Standing()), column), reverse=is_descending)
        else:
            # Rows with no value come last, in either direction.
            rows.sort(key=lambda row: getattr(row[2], column) or 0, reverse=is_descending)
            rows.sort(key=lambda row: getattr(row[2], column) is None)
        shows_all = "all" in query or len(rows) <= ROWS_AT_FIRST
        return cls(split.by.name, split.span, sort, rows, shows_all, standing, split.only)

    @property
    def dimension(self) -> Dimension:
        return self.only.dimension(self.by)

    @property
    def title(self) -> str:
        return self.dimension.plural

    def headings(self) -> list[dict[str, str]]:
        columns = [("name", self.dimension.label), *((kpi.key, worded(kpi.label)) for kpi in COLUMNS)]
        headings = []
        for key, label in [*columns, *STANDING.items()]:
            first, second = (key, f"-{key}") if key == "name" else (f"-{key}", key)
            order = {key: "ascending", f"-{key}": "descending"}.get(self.sort, "")
            headings.append({"label": label, "order": order, "sort": second if self.sort == first else first})
        return headings

    def lines(self, currency: str) -> list[tuple[str, list[Cell]]]:
        return [
            (name, self._cells(row, self.standing.get(key, Standing()), currency, self.only.narrowed(self.by, key)))
            for key, name, row in (self.rows if self.shows_all else self.rows[:ROWS_AT_FIRST])
        ]

    def body(self, currency: str, address: str) -> SafeString:
        """Each name links to `address`, narrowed to that row."""
        return markup.rows(
            ((name, "" if self.by in self.only.chosen else f"{address}&{self.by}={as_text(key)}"), line)
            for (key, _, _), (name, line) in zip(self.rows, self.lines(currency), strict=False)
        )

    def foot(self, total: Figures, currency: str) -> SafeString:
        standing = sum(self.standing.values(), Standing())
        return markup.rows([(("Total", ""), self._cells(total, standing, currency, self.only))])

    def _cells(self, row: Figures, standing: Standing, currency: str, only: Filter) -> list[Cell]:
        line = cells(row, currency, self.span, only=only)
        for count, jobs in (("still_open", standing.backlog), ("overdue", standing.overdue)):
            line.append((f"{jobs:,}", drilldown.link(count, ALL_TIME, only=only) if jobs else ""))
        return [*line, (formats.money(standing.owed, currency), "")]


def cells(
    row: Figures, currency: str, span: Span, by: str | None = None, key: Any = None, only: Filter | None = None
) -> list[Cell]:
    """(text, link) for each of COLUMNS. Only non-zero job counts have a link."""
    line = []
    for kpi in COLUMNS:
        value = getattr(row, kpi.key)
        href = drilldown.link(kpi.key, span, by, key, only) if kpi.unit == "jobs" and value else ""
        line.append((kpi.show(value, currency), href))
    return line
