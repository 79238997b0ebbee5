"""What is owed now, from `owed_rollups` alone. sql/job_balances.sql defines it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Any
from uuid import UUID

from django.utils import timezone

from velocity.database import scope
from velocity.database.pipeline import Pending, ask

ZERO = Decimal("0.00")
KEY_COLUMNS = {"team": "team_id", "rep": "rep_id", "campaign": "campaign_id"}
# Written out, since every KPI page runs it, and the ORM is slow to build it.
SUMS = """
select {group}, sum(jobs), {ages} from owed_rollups
where org_id = %s and rollup_type = '{rollup_type}' {narrowing} group by 1
"""
AGE_SUM = "coalesce(sum(owed) filter (where period between %s and %s), 0.00)"
CHOICE = "coalesce(reported ->> %s, '00000000-0000-0000-0000-000000000000')::uuid"


@dataclass(frozen=True)
class Age:
    """Whole days since completion, both ends included."""

    key: str
    label: str
    youngest: int
    oldest: int | None

    def days(self, today: date) -> tuple[date | None, date | None]:
        """The first and last day of completion. A completion that is dated ahead counts as the youngest."""
        first = None if self.oldest is None else today - timedelta(self.oldest)
        return first, today - timedelta(self.youngest) if self.youngest else None


# sql/owed_rollups.sql keeps no single days beyond the last of these.
AGES = [
    Age("0-30", "0–30 days", 0, 30),
    Age("31-60", "31–60 days", 31, 60),
    Age("61-90", "61–90 days", 61, 90),
    Age("over-90", "Over 90 days", 91, None),
]


@dataclass(frozen=True)
class Owed:
    jobs: int = 0
    # In the order of AGES.
    by_age: tuple[Decimal, ...] = (ZERO,) * len(AGES)

    def __add__(self, other: "Owed") -> "Owed":
        return Owed(self.jobs + other.jobs, tuple(a + b for a, b in zip(self.by_age, other.by_age, strict=True)))

    @property
    def total(self) -> Decimal:
        return sum(self.by_age, ZERO)

    @property
    def ages(self) -> list[tuple[Age, Decimal]]:
        return list(zip(AGES, self.by_age, strict=True))

    def as_json(self) -> dict[str, Any]:
        ages = [
            {"age": age.key, "from_days": age.youngest, "to_days": age.oldest, "total": str(amount)}
            for age, amount in self.ages
        ]
        return {"total": str(self.total), "by_age": ages}


@dataclass(frozen=True)
class OwedReport:
    overall: Owed
    # By the id of a team, rep or campaign, or the nil UUID for none. Only those that are owed something.
    rows: dict[UUID, Owed]


def report(by: str | None = None, **options: Any) -> OwedReport:
    """Takes what `request` does."""
    return request(by, **options).result


def request(
    by: str | None = None,
    *,
    team: UUID | None = None,
    rep: UUID | None = None,
    campaign: UUID | None = None,
    choices: Mapping[str, str | None] | None = None,
    today: date | None = None,
    by_field: str = "",
) -> Pending[OwedReport]:
    """One query. `by` is team, rep or campaign. A filter is None for any, and the nil UUID for none.

    `choices` maps the key of a reporting field to a choice's id, or to None for jobs that have no value in it.
    `by_field` is such a key, in place of `by`.
    """
    keys = {name: key for name, key in {"team": team, "rep": rep, "campaign": campaign}.items() if key is not None}
    needed = {*keys, *([by] if by else [])}
    is_detailed = choices or by_field or "campaign" in needed or len(needed) > 1
    narrowing = [f"and {KEY_COLUMNS[name]} = %s" for name in keys]
    values: list[Any] = list(keys.values())
    for field, choice in (choices or {}).items():
        narrowing.append("and reported ->> %s is not distinct from %s::text")
        values += [field, str(choice) if choice else None]
    today = today or timezone.localdate()
    days = [day for first, last in (age.days(today) for age in AGES) for day in (first or date.min, last or date.max)]
    group = CHOICE if by_field else KEY_COLUMNS[by] if by else "rollup_type"
    rollup_type = "detail" if is_detailed else next(iter(needed), "org")
    ages = ", ".join([AGE_SUM] * len(AGES))
    statement = SUMS.format(group=group, ages=ages, rollup_type=rollup_type, narrowing=" ".join(narrowing))
    values = [*([by_field] if by_field else []), *days, scope.current_org_id(), *values]
    return ask(statement, values).then(partial(_report, bool(by or by_field)))


def _report(is_split: bool, found: list[tuple[Any, ...]]) -> OwedReport:
    owed = {key: Owed(jobs, tuple(amounts)) for key, jobs, *amounts in found if jobs}
    return OwedReport(sum(owed.values(), Owed()), owed if is_split else {})
