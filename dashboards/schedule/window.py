"""The part of the schedule that a page shows: `?day=YYYY-MM-DD&view=day|week&team=ID&q=WORDS`."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any, Self
from urllib.parse import quote_plus
from uuid import UUID

from django.utils import timezone

from dashboards.common import periods
from dashboards.common.dates import EARLIEST, LATEST, start_of_day
from dashboards.common.periods import DAY
from dashboards.common.search import MAX_SEARCH_LENGTH
from velocity.paths import path_to


@dataclass(frozen=True)
class Window:
    day: date
    is_week: bool = False
    team_id: UUID | None = None
    # Narrows the jobs to book, not the visits.
    search: str = ""
    # Why a parameter was ignored.
    error: str = ""

    @classmethod
    def chosen(cls, query: Mapping[str, Any]) -> Self:
        day, team_id, error = timezone.localdate(), None, ""
        try:
            asked = date.fromisoformat(query.get("day") or day.isoformat())
            if not EARLIEST.year < asked.year < LATEST.year - 1:
                raise ValueError
            day = asked
        except ValueError:
            error = f'"{query["day"][:40]}" is not a date from {EARLIEST.year + 1} to {LATEST.year - 2}. This is today.'
        try:
            team_id = UUID(query["team"]) if query.get("team") else None
        except ValueError:
            error = "There is no such team. This is everyone."
        return cls(day, query.get("view") == "week", team_id, query.get("q", "").strip()[:MAX_SEARCH_LENGTH], error)

    @cached_property
    def week(self) -> list[date]:
        first = periods.start_of("week", self.day)
        return [first + n * DAY for n in range(7)]

    @property
    def days(self) -> list[date]:
        return self.week if self.is_week else [self.day]

    @cached_property
    def starts_at(self) -> datetime:
        return start_of_day(self.days[0])

    @cached_property
    def ends_at(self) -> datetime:
        return start_of_day(self.days[-1] + DAY)

    @property
    def dates(self) -> str:
        return periods.describe(self.days[0], self.days[-1])

    @cached_property
    def query(self) -> str:
        """The board's other pages carry it, to lead back to the same place."""
        return self._query_for(self.day, self.is_week)

    @cached_property
    def url(self) -> str:
        return self._url_for(self.day, self.is_week)

    @property
    def links(self) -> dict[str, str]:
        step = len(self.days) * DAY
        return {
            "earlier": self._url_for(self.day - step, self.is_week),
            "later": self._url_for(self.day + step, self.is_week),
            "today": self._url_for(timezone.localdate(), self.is_week),
            "day": self._url_for(self.day, is_week=False),
            "week": self._url_for(self.day, is_week=True),
        }

    @property
    def day_links(self) -> list[tuple[date, str]]:
        return [(day, self._url_for(day, is_week=False)) for day in self.week]

    @cached_property
    def _path(self) -> str:
        return path_to("schedule:board")

    @cached_property
    def _filters(self) -> str:
        values = {"team": self.team_id, "q": self.search}
        return "".join(f"&{name}={quote_plus(str(value))}" for name, value in values.items() if value)

    def _query_for(self, day: date, is_week: bool) -> str:
        return f"day={day}{'&view=week' if is_week else ''}{self._filters}"

    def _url_for(self, day: date, is_week: bool) -> str:
        return f"{self._path}?{self._query_for(day, is_week)}"
