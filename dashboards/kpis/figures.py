"""The KPIs, worked out from `job_rollups` alone. docs/kpis.md defines each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache, partial
from operator import add, attrgetter, sub
from typing import Any
from uuid import UUID

from django.utils import timezone

from accounts.models import Membership, Team
from dashboards.campaigns.models import Campaign
from dashboards.common.periods import DAY, FIRST_DAY, LAST_DAY, Span, end_of, week_starts_on, year_starts_in
from dashboards.jobs.models import OPEN_STATUSES, Outcome
from dashboards.kpis import sources
from dashboards.kpis.models import NO_KEY
from velocity.database import scope
from velocity.database.pipeline import Pending, ask

CENT, ZERO = Decimal("0.01"), Decimal("0.00")
SECONDS_A_DAY = 86_400
BREAKDOWNS = ["team", "campaign", "rep", "outcome", "month"]
NAMELESS = {NO_KEY, ""}
NAMED_BY: dict[str, Any] = {"team": Team, "campaign": Campaign, "rep": Membership}

# Each piece is one range of an index. Summing inside the lateral keeps the planner from scanning instead.
SUMS = """
select span, sign, sums.*
from (values {pieces}) piece (span, sign, grain, first, last), lateral (
    select {key}, {sums} from job_rollups
    where org_id = %(org)s and rollup_type in ({types}) and grain = piece.grain and period between first and last {only}
    group by 1
) sums
"""
# The columns of `job_rollups`, in the order of the fields of Figures.
MEASURES = [
    *("created", "created_now_completed", "completed", "claim_count", "claim_total", "cycle_count", "cycle_seconds"),
    *("due_count", "on_time_count", "still_open", "payments", "collected"),
]
STATUS_MEASURES = ["timed_count", *(f"{status}_seconds" for status in OPEN_STATUSES), *Outcome.values]


def _sums_of(measures: list[str]) -> str:
    """Amounts keep their cents even when there are none."""
    return ", ".join(
        f"coalesce(sum({name}), 0.00)" if name in {"claim_total", "collected"} else f"coalesce(sum({name})::bigint, 0)"
        for name in measures
    )


FIGURE_SUMS, STATUS_SUMS = _sums_of(MEASURES), f", {_sums_of(STATUS_MEASURES)}"
# Postgres starts a week on Monday and a year in January, so a day is moved there and back.
KEY_COLUMNS: dict[str | None, str] = {
    None: "true",
    "outcome": "outcome",
    "day": "period",
    "week": "date_trunc('week', (period - {days})::timestamp)::date + {days}",
    "month": "date_trunc('month', period::timestamp)::date",
    **{
        unit: f"(date_trunc('{unit}', period - interval '{{months}} months') + interval '{{months}} months')::date"
        for unit in ("quarter", "year")
    },
}

# A team, rep, campaign or choice for each key in sources.EVERY_KEY that is narrowed.
Only = Mapping[str, UUID]
# (sign, grain, first period, last period)
Piece = tuple[int, str, date, date]


# Not frozen, which would make each four times as slow to build. A page builds some eighty.
@dataclass(unsafe_hash=True)
class Figures:
    """Counts and sums, which can be added together. Ratios are derived from them, and are None if the divisor is 0."""

    created: int = 0
    created_now_completed: int = 0
    completed: int = 0
    claim_count: int = 0
    claim_sum: Decimal = Decimal(0)
    cycle_count: int = 0
    cycle_seconds: int = 0
    due_count: int = 0
    on_time_count: int = 0
    still_open: int = 0
    payments: int = 0
    collected_sum: Decimal = Decimal(0)
    # These are read only when asked for.
    timed_count: int = field(default=0, compare=False)
    new_seconds: int = field(default=0, compare=False)
    scheduled_seconds: int = field(default=0, compare=False)
    in_progress_seconds: int = field(default=0, compare=False)
    on_hold_seconds: int = field(default=0, compare=False)
    # The completed jobs with each outcome.
    approved: int = field(default=0, compare=False)
    partial: int = field(default=0, compare=False)
    denied: int = field(default=0, compare=False)
    no_claim: int = field(default=0, compare=False)

    def __add__(self, other: "Figures") -> "Figures":
        return added([self, other])

    @property
    def has_jobs(self) -> bool:
        return bool(self.created or self.completed)

    @property
    def collected(self) -> Decimal | None:
        return self.collected_sum if self.payments else None

    def days_in(self, status: str) -> float | None:
        """The average, over the completed jobs whose statuses were timed."""
        seconds = getattr(self, f"{status}_seconds")
        return float(seconds) / self.timed_count / SECONDS_A_DAY if self.timed_count else None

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
        return {key: str(value) if isinstance(value := getattr(self, key), Decimal) else value for key in keys}


NOTHING = Figures()
_VALUES = attrgetter(*(each.name for each in fields(Figures)))


def added(parts: Iterable[Figures]) -> Figures:
    summed: list[Any] = list(map(sum, zip(*map(_VALUES, parts), strict=True)))
    return Figures(*summed)


def sums(first: date | None, last: date | None, by: str | None = None, key: UUID | None = None) -> dict[Any, Figures]:
    """Figures for the days `first` to `last`, per team, campaign or rep (by id), outcome, or unit (by first day)."""
    return _with_jobs(read([(first, last)], by, {by: key} if by and key else None)[0])


def totals(spans: Sequence[Span], only: Only | None = None) -> list[Figures]:
    """The figures for each span, in one query."""
    return [found.get(True, NOTHING) for found in read(spans, None, only, with_statuses=True)]


def total(first: date | None, last: date | None) -> Figures:
    return totals([(first, last)])[0]


def named(
    first: date | None, last: date | None, by: str, only: Only | None = None, names: Mapping[Any, str] | None = None
) -> list[tuple[Any, str | None, Figures]]:
    """(key, name, figures) in order of name. Jobs with no team, campaign, rep or outcome come last, named None."""
    found = _with_jobs(read([(first, last)], by, only)[0])
    if by in NAMED_BY:
        names = dict(NAMED_BY[by].objects.here().values_list("id", "name").filter(pk__in=found).order_by())
    known = {key: key.isoformat()[:7] for key in found} if by == "month" else names or {}
    lines = [(key, None if key in NAMELESS else known.get(key, str(key)), row) for key, row in found.items()]
    return sorted(lines, key=lambda row: (row[1] is None, (row[1] or "").casefold()))


def report(
    first: date | None,
    last: date | None,
    by: str | None,
    only: Only | None = None,
    names: Mapping[Any, str] | None = None,
) -> dict[str, Any]:
    """The JSON of `velocity kpis` and /api/kpis/. `names` are those of the choices, when it is by a field."""
    lines = named(first, last, by, only, names) if by else []
    # Every job is in exactly one row, so the rows' sum saves a query.
    overall = added(row for _, _, row in lines) if by else totals([(first, last)], only)[0]
    return {"total": overall.as_json(), "rows": [{"key": name, **row.as_json()} for _, name, row in lines]}


def read(
    spans: Sequence[Span], by: str | None, only: Only | None = None, with_statuses: bool = False
) -> list[dict[Any, Figures]]:
    """For each span, the groups that have a job or a payment. It is one query."""
    return request(spans, by, only, with_statuses).result


def request(
    spans: Sequence[Span], by: str | None, only: Only | None = None, with_statuses: bool = False
) -> Pending[list[dict[Any, Figures]]]:
    only = only or {}
    calendar = timezone.localdate(), week_starts_on(), year_starts_in()
    statement, days = _statement(tuple(spans), by, tuple(only), with_statuses, *calendar)
    return ask(statement, {"org": scope.current_org_id(), **days, **only}).then(partial(_pieced_together, spans))


def _pieced_together(spans: Sequence[Span], rows: list[tuple[Any, ...]]) -> list[dict[Any, Figures]]:
    found: list[dict[Any, list[Any]]] = [{} for _ in spans]
    for index, sign, group, *part in rows:
        so_far = found[index].setdefault(group, part)
        if so_far is not part:
            so_far[:] = map(add if sign > 0 else sub, so_far, part)
        elif sign < 0:
            so_far[:] = [0 - value for value in part]
    return [
        {group: row for group, part in each.items() if (row := Figures(*part)).has_jobs or row.payments}
        for each in found
    ]


@lru_cache(maxsize=256)
def _statement(
    spans: tuple[Span, ...],
    by: str | None,
    only: tuple[str, ...],
    with_statuses: bool,
    today: date,
    first_weekday: int,
    first_month: int,
) -> tuple[str, Mapping[str, date]]:
    """The SQL, and the days that it takes. Nearly everyone asks for one of a few periods."""
    slots = {*only, *([by] if by and (by == "outcome" or by not in KEY_COLUMNS) else [])}
    months = None if by in {"day", "week"} else sources.by_month(slots)
    days = sources.by_day(slots)
    pieces: list[tuple[str, str]] = []
    values: dict[str, date] = {}
    for index, (start, end) in enumerate(spans):
        for sign, grain, first, last in _pieces(start or FIRST_DAY, end or LAST_DAY, today, days_only=months is None):
            n = len(pieces)
            pieces.append((grain, f"({index}, {sign}, '{grain}', %(first{n})s, %(last{n})s)"))
            values |= {f"first{n}": first, f"last{n}": last}
    statements = []
    for source, grains in [(days, {"day", "month"})] if days == months else [(days, {"day"}), (months, {"month"})]:
        if source and (own := [piece for grain, piece in pieces if grain in grains]):
            key = KEY_COLUMNS[by] if by in KEY_COLUMNS else source.columns[by or ""]
            statements.append(
                SUMS.format(
                    pieces=", ".join(own),
                    key=key.format(days=first_weekday, months=first_month - 1),
                    sums=FIGURE_SUMS + STATUS_SUMS * with_statuses,
                    types=source.types,
                    only=source.narrowing(only),
                )
            )
    return "union all".join(statements), values


def _with_jobs(found: dict[Any, Figures]) -> dict[Any, Figures]:
    return {group: row for group, row in found.items() if row.has_jobs}


def _pieces(first: date, last: date, today: date, days_only: bool) -> list[Piece]:
    """Whole months come from month rows, and only the ends from day rows."""
    if days_only or first > last:
        return [(1, "day", first, last)]
    pieces: list[Piece] = []
    if first.day != 1:
        pieces += _part_of_a_month(first, min(last, end_of("month", first)), today)
        first = end_of("month", first) + DAY
    if first <= last and last != end_of("month", last):
        pieces += _part_of_a_month(last.replace(day=1), last, today)
        last = last.replace(day=1) - DAY
    if first <= last:
        pieces.append((1, "month", first, last))
    # The months adjoin, so they are one range.
    months = [day for _, grain, *days in pieces if grain == "month" for day in days]
    ends = [piece for piece in pieces if piece[1] == "day"]
    return [(1, "month", min(months), max(months)), *ends] if months else ends


def _part_of_a_month(first: date, last: date, today: date) -> Iterator[Piece]:
    """Sum the days, or subtract the other days from the month, whichever reads fewer rows.

    Future days have few rows, so they are not counted in that choice.
    """
    start, end = first.replace(day=1), end_of("month", first)
    other_days = (first - start).days + max((min(end, today) - last).days, 0)
    if other_days > (last - first).days:
        yield 1, "day", first, last
        return
    yield 1, "month", start, start
    if start < first:
        yield -1, "day", start, first - DAY
    if last < end:
        yield -1, "day", last + DAY, end
