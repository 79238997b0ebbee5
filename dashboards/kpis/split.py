"""A period's figures by team, rep, campaign or choice. The table and the tiles' sentences share one reading."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.utils.functional import cached_property

from dashboards.common.periods import Span
from dashboards.kpis import figures, reasons, standing
from dashboards.kpis.definitions import Kpi
from dashboards.kpis.figures import Figures
from dashboards.kpis.filters import Dimension, Filter
from dashboards.kpis.standing import Counts, Standing
from dashboards.payments import owed
from dashboards.payments.owed import OwedReport
from velocity.database.pipeline import Pending


@dataclass
class Split:
    by: Dimension
    only: Filter
    span: Span
    previous: Span | None = None
    # Spans of creation, to count the backlog by.
    ages: Sequence[Span] = ()

    @property
    def now(self) -> dict[UUID, Figures]:
        return self._figures.result[0]

    @property
    def before(self) -> dict[UUID, Figures]:
        return self._figures.result[1] if self.previous else {}

    @cached_property
    def names(self) -> dict[UUID, str]:
        return self.by.names({*self.now, *self.before})

    @property
    def owed(self) -> OwedReport:
        return self._owed.result

    @cached_property
    def standing(self) -> dict[UUID, Standing]:
        found = self._counts.result[0]
        for key, row in self.owed.rows.items():
            found.setdefault(key, Standing()).owed = row.total
        return found

    @property
    def open_by_age(self) -> list[int]:
        return self._counts.result[1]

    def reason(self, kpi: Kpi) -> reasons.Reason | None:
        return self._comparison.reason(kpi) if self.previous else None

    def request_all(self) -> list[Pending[Any]]:
        return [self._figures, self._owed, self._counts]

    @cached_property
    def _comparison(self) -> reasons.Comparison:
        return reasons.Comparison(self.now, self.before)

    @cached_property
    def _figures(self) -> Pending[list[dict[UUID, Figures]]]:
        spans = [self.span, *filter(None, [self.previous])]
        return figures.request(spans, self.by.slot, self.only.slots, with_statuses=True)

    @cached_property
    def _owed(self) -> Pending[OwedReport]:
        by = None if self.by.field_key else self.by.name
        return owed.request(by, by_field=self.by.field_key, **self.only.for_owed)

    @cached_property
    def _counts(self) -> Pending[Counts]:
        return standing.request(self.by, self.only, self.ages)
