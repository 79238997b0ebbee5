"""What is owed by team or by rep, for the KPI page's card and its download."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from django.core.exceptions import BadRequest
from django.utils.safestring import SafeString

from dashboards.common.formats import money
from dashboards.kpis import markup
from dashboards.kpis.board import Board
from dashboards.payments import owed
from dashboards.payments.owed import Owed

KINDS = ["team", "rep"]
MAX_ROWS_SHOWN = 20


@dataclass(frozen=True)
class OwedTable:
    by: str
    owed: Owed
    # Most owed first.
    rows: list[tuple[str, Owed]]
    is_open: bool
    # From which completed jobs count as owed.
    first_day: date | None = None

    kinds = KINDS

    @classmethod
    def of(cls, query: Mapping[str, Any], board: Board) -> Self:
        """By default it has the rows of the page's table, and costs no query of its own."""
        by = query.get("owed_by") or (board.split.by.name if board.split.by.name in KINDS else "team")
        if by not in KINDS:
            raise BadRequest(f"`owed_by` is one of {', '.join(KINDS)}.")
        split = board.split if by == board.split.by.name else board.split_by(by)
        names = split.by.names(split.owed.rows)
        rows = sorted(
            ((names[key], row) for key, row in split.owed.rows.items()), key=lambda row: (-row[1].total, row[0])
        )
        return cls(by, split.owed.overall, rows, "owed_by" in query, board.outline.owed_from)

    @property
    def shown(self) -> list[tuple[str, Owed]]:
        return self.rows[:MAX_ROWS_SHOWN]

    def body(self, currency: str) -> SafeString:
        return markup.rows(
            ((name, ""), [(money(amount, currency), "") for amount in (row.total, *row.by_age)])
            for name, row in self.shown
        )

    def download(self) -> tuple[list[str], list[list[Any]]]:
        headers = [self.by.title(), "Jobs", "Owed", *(age.label for age in owed.AGES)]
        return headers, [[name, row.jobs, row.total, *row.by_age] for name, row in self.rows]
