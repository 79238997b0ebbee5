"""The jobs behind a count, read through the `job_drilldown` view."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, Self
from uuid import UUID

from django.core.exceptions import BadRequest
from django.db.models import QuerySet
from django.utils.functional import cached_property

from dashboards.common import paging
from dashboards.common.dates import start_of_day
from dashboards.common.periods import DAY, FIRST_DAY, LAST_DAY, Period, Span
from dashboards.custom_fields.models import CustomField
from dashboards.jobs.models import Outcome
from dashboards.kpis import figures, standing
from dashboards.kpis.filters import NONE, Filter, as_text
from dashboards.kpis.models import CountedJob
from velocity.database import scope

DOWNLOAD_BATCH = 2000
NAMELESS = {"team": "No team", "campaign": "No campaign", "rep": "Unassigned", "outcome": "No outcome"}
# Each count: its page's heading, and the time that puts a job in the period.
COUNTS = {
    "created": ("Jobs created", "created_at"),
    "created_now_completed": ("Jobs created, now completed", "created_at"),
    "still_open": ("Jobs created, still open", "created_at"),
    "overdue": ("Jobs overdue now", "created_at"),
    "completed": ("Jobs completed", "counted_at"),
    "claim_count": ("Jobs completed with a claim amount", "counted_at"),
    "cycle_count": ("Jobs completed with a cycle time", "counted_at"),
    "timed_count": ("Jobs completed with time in each status", "counted_at"),
    "due_count": ("Jobs completed that had a due time", "counted_at"),
    "on_time_count": ("Jobs completed on time", "counted_at"),
}

Position = tuple[datetime, UUID] | tuple[None, None]


def link(count: str, span: Span, by: str | None = None, key: Any = None, only: Filter | None = None) -> str:
    address = f"/kpis/jobs/?count={count}{_days(*span)}"
    if by:
        address += f"&{by}={as_text(key)}"
    return f"{address}&{only.query}" if only else address


@lru_cache(maxsize=256)
def _days(first: date | None, last: date | None) -> str:
    return f"{f'&from={first}' if first else ''}{f'&to={last}' if last else ''}" or "&period=all"


@dataclass(frozen=True)
class Selection:
    """One count over one period, of the jobs that pass `only`. `by` and `key` narrow it once more, as by outcome."""

    count: str
    period: Period
    by: str | None = None
    key: Any = None
    only: Filter = field(default_factory=Filter.everything)

    @classmethod
    def of(cls, query: Mapping[str, Any], period: Period) -> Self:
        count, only = query.get("count", "completed"), Filter.of(query)
        if count not in COUNTS:
            raise BadRequest(f"`count` is one of {', '.join(COUNTS)}.")
        if count == "overdue":
            if "outcome" in query:
                raise BadRequest("Overdue jobs cannot be narrowed by outcome.")
            return cls(count, Period(None, None, "all"), only=only)
        if "outcome" in query:
            return cls(count, period, "outcome", _outcome(query["outcome"]), only)
        return cls(count, period, only=only)

    @cached_property
    def narrowed(self) -> Filter:
        return self.only.narrowed(self.by, self.key) if self.by and self.by != "outcome" else self.only

    @property
    def heading(self) -> str:
        return COUNTS[self.count][0]

    @property
    def time_column(self) -> str:
        return COUNTS[self.count][1]

    @cached_property
    def reported_fields(self) -> list[CustomField]:
        return list(CustomField.objects.here().filter(for_reporting=True).prefetch_related("choices"))

    def reported_choices(self, job: CountedJob) -> list[str]:
        return [field.display((job.reported or {}).get(field.key)) for field in self.reported_fields]

    def subject(self) -> str:
        outcome = (Outcome(self.key).label if self.key else NAMELESS["outcome"]) if self.by == "outcome" else ""
        return " · ".join(filter(None, [self.narrowed.subject, outcome]))

    def figures(self) -> figures.Figures:
        by, span = "outcome" if self.by == "outcome" else None, (self.period.first, self.period.last)
        (found,) = figures.read([span], by, self.narrowed.slots, with_statuses=True)
        return found.get(self.key if by else True, figures.Figures())

    def size(self) -> tuple[int, Decimal | None]:
        """How many jobs there are, and their claim value where it is the figure that they make up."""
        if self.count == "overdue":
            return standing.total(self.narrowed).overdue, None
        found = self.figures()
        return getattr(found, self.count), found.claim_total if self.count in {"completed", "claim_count"} else None

    def page(self, query: Mapping[str, Any]) -> paging.Page:
        """Find the ids for this page first, so that `page_of` reads only those jobs."""
        most = paging.PAGE_SIZE + 1
        if before := query.get("before"):
            ids = self._ids(paging.read_position(before), most, newer=True)
            if len(ids) < most:
                ids += self._ids((None, None), most)
        else:
            ids = self._ids(paging.read_position(query["after"]) if query.get("after") else (None, None), most)
        page = paging.page_of(_jobs(ids), query, by=self.time_column)
        for job in page.rows:
            job.choices = [label for label in self.reported_choices(job) if label]
        return page

    def everything(self) -> Iterator[CountedJob]:
        position: Position = (None, None)
        while jobs := list(_jobs(self._ids(position, DOWNLOAD_BATCH)).order_by(f"-{self.time_column}", "-id")):
            yield from jobs
            position = (getattr(jobs[-1], self.time_column), jobs[-1].id)

    def _ids(self, position: Position, most: int, newer: bool = False) -> list[UUID]:
        bounds = start_of_day(self.period.first or FIRST_DAY), start_of_day((self.period.last or LAST_DAY) + DAY)
        keys = [*map(self.narrowed.chosen.get, ("team", "campaign", "rep")), self.key if self.by == "outcome" else None]
        with scope.cursor() as cursor:
            cursor.execute(
                "select velocity.drilldown_ids(%s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s)",
                [self.count, *bounds, *keys, *position, newer, most, json.dumps(self.only.choices)],
            )
            return [job_id for (job_id,) in cursor.fetchall()]


def _jobs(ids: list[UUID]) -> QuerySet[CountedJob]:
    own = [field.name for field in CountedJob._meta.fields]
    jobs = CountedJob.objects.filter(id__in=ids).select_related("team", "campaign", "assignee")
    return jobs.only(*own, "team__name", "campaign__name", "assignee__name")


def _outcome(text: str) -> str:
    if text not in {NONE, *Outcome.values}:
        raise BadRequest(f"`outcome` is one of {', '.join(Outcome.values)} or {NONE}.")
    return "" if text == NONE else text
