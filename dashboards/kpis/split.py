"""A period's figures by team, rep, campaign or choice. The table and the tiles' sentences share one reading."""

from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

from django.utils.functional import cached_property

from dashboards.common.periods import Span
from dashboards.kpis import figures, reasons, standing
from dashboards.kpis.definitions import Kpi
from dashboards.kpis.figures import Figures
from dashboards.kpis.filters import Dimension, Filter
from dashboards.kpis.standing import Standing
from dashboards.payments import owed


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
        return self._found[0]

    @property
    def before(self) -> dict[UUID, Figures]:
        return self._found[1] if self.previous else {}

    @cached_property
    def names(self) -> dict[UUID, str]:
        return self.by.names({*self.now, *self.before})

    @cached_property
    def owed(self) -> owed.OwedReport:
        by = None if self.by.field_key else self.by.name
        return owed.report(by, by_field=self.by.field_key, **self.only.for_owed)

    @property
    def standing(self) -> dict[UUID, Standing]:
        return self._standing[0]

    @property
    def open_by_age(self) -> list[int]:
        return self._standing[1]

    def reason(self, kpi: Kpi) -> reasons.Reason | None:
        return self._comparison.reason(kpi) if self.previous else None

    @cached_property
    def _comparison(self) -> reasons.Comparison:
        return reasons.Comparison(self.now, self.before)

    @cached_property
    def _standing(self) -> tuple[dict[UUID, Standing], list[int]]:
        return standing.with_ages(self.by, self.only, self.owed, self.ages)

    @cached_property
    def _found(self) -> list[dict[UUID, Figures]]:
        spans = [self.span, *filter(None, [self.previous])]
        return figures.read(spans, self.by.slot, self.only.slots, with_statuses=True)
