"""Where things are drawn. A row is a CSS grid, with a column for each day of a week or quarter hour of a day.

The Content-Security-Policy forbids style attributes, so a number reaches the stylesheet as one class for its tens and
one for its units: `x30 x7 w4` starts after 37 columns and spans 4. The grid itself puts what overlaps into lanes.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property, lru_cache
from math import ceil
from typing import NamedTuple

from django.utils import timezone

from dashboards.common.periods import DAY
from dashboards.schedule.window import Window
from dashboards.visits.availability import WORKING_HOURS

QUARTER = timedelta(minutes=15)
SATURDAY = 5


def digits(prefix: str, number: int) -> str:
    tens, units = divmod(number, 10)
    return " ".join(f"{prefix}{part}" for part in (tens * 10, units) if part)


def clock(moment: datetime | time) -> str:
    """As short as a narrow block needs: 9a, 1:30p."""
    minutes = f":{moment.minute:02}" if moment.minute else ""
    return f"{moment.hour % 12 or 12}{minutes}{'a' if moment.hour < 12 else 'p'}"


class Label(NamedTuple):
    """Both are empty for one day with no time."""

    start: str
    # A narrow block leaves it out.
    rest: str


@dataclass(frozen=True)
class LocalSpan:
    """Times as the organisation's clocks show them, with no zone. So 9 a.m. is in the same column on every day.

    Its texts hold nothing that was typed, and are printed without escaping.
    """

    start: datetime
    end: datetime
    all_day: bool

    @classmethod
    def between(cls, starts_at: datetime, ends_at: datetime) -> "LocalSpan":
        """It is all day if it runs from midnight to midnight."""
        return local_span(starts_at, ends_at, None, timezone.get_current_timezone())

    @cached_property
    def days(self) -> tuple[date, date]:
        return self.start.date(), max(self.start, self.end - timedelta.resolution).date()

    @cached_property
    def is_several_days(self) -> bool:
        return self.days[0] != self.days[1]

    @cached_property
    def quarters(self) -> tuple[int, int]:
        """The quarter hours that it touches, counted from its first day's midnight."""
        midnight = datetime.combine(self.days[0], time())
        return (self.start - midnight) // QUARTER, ceil((self.end - midnight) / QUARTER)

    @cached_property
    def hours(self) -> list[tuple[date, int]]:
        """The hours, each with its day, that a board must have in order to draw it."""
        moments = [self.start, self.end - timedelta.resolution]
        if self.is_several_days and self.end - self.start < DAY:  # A night's work is drawn through midnight.
            midnight = datetime.combine(self.days[1], time())
            moments += [midnight - timedelta.resolution, midnight]
        return [] if self.all_day else [(moment.date(), moment.hour) for moment in moments]

    @cached_property
    def weekday(self) -> str:
        return f"{self.start:%a}"

    @cached_property
    def iso_start(self) -> str:
        return self.start.isoformat(timespec="minutes")

    @cached_property
    def iso_end(self) -> str:
        return self.end.isoformat(timespec="minutes")

    @cached_property
    def label(self) -> Label:
        start, end = clock(self.start), clock(self.end)
        if self.is_several_days:
            first, last = (f"{day:%b} {day.day}" for day in self.days)
            return Label(first, f" – {last}") if self.all_day else Label(f"{first}, {start}", f" – {last}, {end}")
        if self.start.minute and start[-1] == end[-1]:
            start = start[:-1]
        return Label("", "") if self.all_day else Label(start, f"–{end}")


@lru_cache(maxsize=4096)
def local_span(starts_at: datetime, ends_at: datetime, all_day: bool | None, zone: tzinfo) -> LocalSpan:
    """Most visits have the same times as some other, and share its labels."""
    start, end = starts_at.astimezone(zone).replace(tzinfo=None), ends_at.astimezone(zone).replace(tzinfo=None)
    return LocalSpan(start, end, start.time() == end.time() == time() if all_day is None else all_day)


class Scale:
    """The columns of one board. Its hours are the working hours, widened to hold every visit's start and end."""

    def __init__(self, window: Window, visits: Iterable[LocalSpan]) -> None:
        self.window, self.days = window, window.days
        spans, (opens, closes) = list(visits), WORKING_HOURS
        stretches = {span.days for span in spans}
        self.booked_days = {day for day in self.days for first, last in stretches if first <= day <= last}
        hours = [hour for span in spans for day, hour in span.hours if day in self.days]
        self.first_hour, self.last_hour = min([opens.hour, *hours]), max([closes.hour - 1, *hours]) + 1
        self.quarters = (self.last_hour - self.first_hour) * 4

    @property
    def classes(self) -> str:
        """An empty Saturday or Sunday is drawn narrow."""
        quiet = [n for n, day in enumerate(self.days) if day.weekday() >= SATURDAY and day not in self.booked_days]
        return " ".join([digits("n", self.quarters), *(f"quiet{n}" for n in quiet if self.window.is_week)])

    @property
    def hours(self) -> list[str]:
        return [clock(time(hour)) for hour in range(self.first_hour, self.last_hour)]

    @property
    def now(self) -> str:
        """Where the line for the present goes, if a day's board has one."""
        now = timezone.localtime().replace(tzinfo=None)
        column = round(self._quarters_into(self.window.day, now))
        return digits("x", column) if not self.window.is_week and 0 < column < self.quarters else ""

    def places(self, span: LocalSpan) -> tuple[str, str]:
        """Its columns in the row, and those of the bar that a week draws beneath a visit with a time."""
        has_bar = self.window.is_week and not (span.all_day or span.is_several_days)
        return self.place(span), self.place_in_day(span, span.days[0]) if has_bar else ""

    def place(self, span: LocalSpan) -> str:
        if not self.window.is_week:
            return self.place_in_day(span, self.window.day)
        first, last = span.days
        return _columns((first - self.days[0]).days, (last - self.days[0]).days + 1, len(self.days))

    def place_in_day(self, span: LocalSpan, day: date) -> str:
        (start, end), hidden = span.quarters, ((day - span.days[0]).days * 24 + self.first_hour) * 4
        return _columns(start - hidden, end - hidden, self.quarters)

    def _quarters_into(self, day: date, moment: datetime) -> float:
        return (moment - datetime.combine(day, time(self.first_hour))) / QUARTER


@lru_cache(maxsize=1024)
def _columns(start: int, end: int, count: int) -> str:
    start = min(max(start, 0), count - 1)
    return f"{digits('x', start)} {digits('w', max(min(end, count) - start, 1))}".strip()
