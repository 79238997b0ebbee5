"""The free slots that the call form offers."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from uuid import UUID

from django.utils import timezone
from django.utils.dateformat import format as format_date

from accounts.models import Membership
from dashboards.visits.availability import free_slots

MAX_PEOPLE_SHOWN = 20
DAYS_TRIED = 7


@dataclass(frozen=True)
class Slot:
    value: str
    clock: str
    is_free: bool


@dataclass(frozen=True)
class Openings:
    day: date
    # Everyone's slots stand for the same times, so that they line up.
    rows: list[tuple[Membership, list[Slot]]]
    others_free: int


def read_slot(value: str) -> tuple[UUID, datetime]:
    """Raises ValueError."""
    person, start = value.split(" ")
    return UUID(person), datetime.strptime(start, "%Y-%m-%dT%H:%M%z")


def openings(people: list[Membership], day: date | None, length: timedelta) -> Openings:
    """On `day`, or else on the first day that has any. Today, if none has."""
    days = [day] if day else [timezone.localdate() + timedelta(days=ahead) for ahead in range(DAYS_TRIED)]
    for day in days:
        free = free_slots(day, [person.id for person in people], length)
        if with_time := [person for person in people if free[person.id]]:
            break
    else:
        day = days[0]
    starts = {person: {slot.starts_at for slot in free[person.id]} for person in with_time[:MAX_PEOPLE_SHOWN]}
    times = [timezone.localtime(start) for start in sorted(set().union(*starts.values()))]
    columns = [(time, f"{time:%Y-%m-%dT%H:%M%z}", format_date(time, "g:i")) for time in times]
    rows = [
        (person, [Slot(f"{person.id} {text}", clock, time in theirs) for time, text, clock in columns])
        for person, theirs in starts.items()
    ]
    return Openings(day, rows, len(with_time) - len(rows))
