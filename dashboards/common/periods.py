"""The days that a page covers: `?period=PRESET`, or `?from=YYYY-MM-DD&to=YYYY-MM-DD` with both ends inclusive.

A view puts `period = periods.chosen(request.GET, today)` in its context and includes components/period_picker.html.
"""

from calendar import monthrange
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

from velocity.database import scope

DAY = timedelta(days=1)
FIRST_DAY, LAST_DAY = date(1800, 1, 1), date(2299, 12, 31)
PRESETS = {
    "this-week": "This week",
    "last-week": "Last week",
    "this-month": "This month",
    "last-month": "Last month",
    "this-quarter": "This quarter",
    "last-quarter": "Last quarter",
    "this-year": "This year",
    "last-year": "Last year",
    "last-30-days": "Last 30 days",
    "last-90-days": "Last 90 days",
    "last-12-months": "Last 12 months",
    "all": "All time",
}
DEFAULT = "last-12-months"
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}

# First and last day, inclusive. None leaves that end open.
Span = tuple[date | None, date | None]


@dataclass(frozen=True)
class Period:
    first: date | None
    last: date | None
    preset: str = ""
    # The earlier period to compare with. None if this one has an open end.
    previous: tuple[date, date] | None = None
    # Why the requested period was invalid. When set, this is the default period instead.
    error: str = ""

    presets = PRESETS
    # What a new choice of period replaces in the query string.
    parameters = ("period", "from", "to", "by", "after", "before")

    @property
    def label(self) -> str:
        return PRESETS.get(self.preset) or self.dates

    @property
    def dates(self) -> str:
        return describe(self.first, self.last)

    @property
    def previous_dates(self) -> str:
        return describe(*self.previous) if self.previous else ""


def chosen(query: Mapping[str, Any], today: date, default: str = DEFAULT) -> Period:
    try:
        if query.get("from") or query.get("to"):
            return custom(_day(query.get("from")), _day(query.get("to")), today)
        return preset(query.get("period") or default, today)
    except ValueError as error:
        return replace(preset(default, today), error=str(error))


def preset(name: str, today: date) -> Period:
    if name not in PRESETS:
        raise ValueError(f'"{name[:40]}" is not a period. Choose one from the list.')
    if name == "all":
        return Period(None, None, name)
    if name == "last-12-months":
        first = add_months(start_of("month", today), -11)
        return Period(first, today, name, _months_earlier(first, today, 12))
    if name.endswith("-days"):
        days = int(name.split("-")[1])
        first = today - (days - 1) * DAY
        return Period(first, today, name, (first - days * DAY, first - DAY))
    which, unit = name.split("-")
    last = today if which == "this" else start_of(unit, today) - DAY
    first = start_of(unit, last)
    if unit == "week":
        return Period(first, last, name, (first - 7 * DAY, last - 7 * DAY))
    return Period(first, last, name, _months_earlier(first, last, MONTHS_IN[unit]))


def custom(first: date | None, last: date | None, today: date) -> Period:
    if first is None or last is None:
        return Period(first, last)
    if first > last:
        raise ValueError(f"The first day, {describe(first, first)}, is after the last, {describe(last, last)}.")
    # Days still to come have nothing in them yet, so they are not compared.
    reached = today if first <= today < last else last
    if first.day == 1:
        months = (last.year - first.year) * 12 + last.month - first.month + 1
        return Period(first, last, previous=_months_earlier(first, reached, months))
    length = last - first + DAY
    return Period(first, last, previous=(first - length, reached - length))


def week_starts_on() -> int:
    """The current organisation's first day of the week. Monday is 0."""
    return scope.claim("week_starts_on") or 0


def year_starts_in() -> int:
    """The first month of the current organisation's financial year."""
    return scope.claim("year_starts_in") or 1


def start_of(unit: str, day: date) -> date:
    """The first day of the day, week, month, quarter or year that `day` is in, by the organisation's calendar."""
    if unit == "month":
        return day.replace(day=1)
    if unit in MONTHS_IN:
        return add_months(day.replace(day=1), -((day.month - year_starts_in()) % MONTHS_IN[unit]))
    return day - (day.weekday() - week_starts_on()) % 7 * DAY if unit == "week" else day


def end_of(unit: str, day: date) -> date:
    if unit in MONTHS_IN:
        return add_months(start_of(unit, day), MONTHS_IN[unit]) - DAY
    return start_of(unit, day) + 6 * DAY if unit == "week" else day


@lru_cache(maxsize=1024)
def add_months(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


@lru_cache(maxsize=1024)
def describe(first: date | None, last: date | None) -> str:
    if first is None or last is None:
        return f"From {describe(first, first)}" if first else f"Up to {describe(last, last)}" if last else "All time"
    start, end = f"{first:%b} {first.day}", f"{last:%b} {last.day}, {last.year}"
    if first.year != last.year:
        return f"{start}, {first.year} – {end}"
    if first.month != last.month:
        return f"{start} – {end}"
    return end if first == last else f"{start} – {last.day}, {last.year}"


def _months_earlier(first: date, last: date, months: int) -> tuple[date, date]:
    """A whole month is compared with a whole month, and a partial month with the same days of the earlier one."""
    earlier = add_months(last, -months)
    return add_months(first, -months), end_of("month", earlier) if last == end_of("month", last) else earlier


def _day(text: str | None) -> date | None:
    if not text:
        return None
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise ValueError(f'"{text[:40]}" is not a date. Write it as YYYY-MM-DD.') from None
    if not FIRST_DAY <= day <= LAST_DAY:
        raise ValueError(f"{day} is out of range. Use a year from {FIRST_DAY.year} to {LAST_DAY.year}.")
    return day
