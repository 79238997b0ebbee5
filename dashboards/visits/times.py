"""When a visit is, and how to say so. Days and times of day are the organisation's."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Self

from django.core.exceptions import ValidationError
from django.utils import timezone

from dashboards.common.dates import plausible_time, start_of_day
from dashboards.common.times import formatted
from dashboards.visits.models import DEFAULT_LENGTH, MAX_DAYS, MAX_LENGTH, Span


@dataclass(frozen=True)
class When:
    starts_at: datetime
    ends_at: datetime
    all_day: bool = False

    def __post_init__(self) -> None:
        # Python subtracts and compares two times of one zone by their clock faces, which is wrong when clocks change.
        for name in ("starts_at", "ends_at"):
            plausible_time(getattr(self, name))
            object.__setattr__(self, name, getattr(self, name).astimezone(UTC))

    @classmethod
    def at(cls, start: datetime, length: timedelta = DEFAULT_LENGTH) -> Self:
        plausible_time(start)
        return cls(start, start.astimezone(UTC) + length)

    @classmethod
    def on(cls, day: date, last_day: date | None = None) -> Self:
        """A day, or several, with no time."""
        return cls(start_of_day(day), start_of_day((last_day or day) + timedelta(days=1)), all_day=True)

    @classmethod
    def of(cls, span: Span) -> Self:
        return cls(span.starts_at, span.ends_at, span.all_day)

    @property
    def length(self) -> timedelta:
        return self.ends_at - self.starts_at

    def days_later(self, days: int) -> Self:
        """At the same local time, even if the clocks change in between."""
        start, end = (timezone.localtime(moment) + timedelta(days=days) for moment in (self.starts_at, self.ends_at))
        later = type(self)(start, end, self.all_day)
        # A start in the hour that the clocks skip falls an hour later, which may be after the end.
        return later if later.length > timedelta() else self.at(start, self.length)

    def check(self) -> None:
        if self.length <= timedelta():
            raise ValidationError("A visit must end after it starts.")
        if self.length > MAX_LENGTH:
            raise ValidationError(f"A visit lasts at most {MAX_DAYS} days. Book longer work as several visits.")

    def hours(self) -> str:
        start, end = self._local()
        return "Any time" if self.all_day else f"{_clock(start)} to {_clock(end)}"

    def _local(self) -> tuple[datetime, datetime]:
        zone = timezone.get_current_timezone()
        return self.starts_at.astimezone(zone), self.ends_at.astimezone(zone)

    def __str__(self) -> str:
        start, end = self._local()
        if self.all_day:
            last = end - timedelta.resolution
            return _day(start) if last.date() == start.date() else f"{_day(start)} to {_day(last)}"
        if end.date() == start.date():
            return f"{_day(start)}, {_clock(start)} to {_clock(end)}"
        return f"{_day(start)}, {_clock(start)} to {_day(end)}, {_clock(end)}"


def sentence(text: str) -> str:
    """With one full stop, though it may end in "p.m."."""
    return text.removesuffix(".") + "."


def _day(moment: datetime) -> str:
    this_year = timezone.now().astimezone(moment.tzinfo).year
    return formatted(moment, "D, M j" if moment.year == this_year else "D, M j, Y")


def _clock(moment: datetime) -> str:
    return formatted(moment, "g:i a")
