"""Visits as iCalendar. Times are in UTC, which every program reads alike whatever the clocks do."""

import re
from typing import TYPE_CHECKING
from uuid import UUID

from django.utils import timezone

from dashboards.visits.times import When

# icalendar is slow to load, so it waits until a calendar is made.
if TYPE_CHECKING:
    from icalendar import Calendar, Event

# iCalendar text may hold no control character but a line break or a tab.
CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")


def plain(text: str) -> str:
    return CONTROL.sub("", text)


def new_calendar(method: str) -> "Calendar":
    from icalendar import Calendar

    calendar = Calendar()
    for name, value in [("prodid", "-//Velocity//Visits//EN"), ("version", "2.0"), ("method", method)]:
        calendar.add(name, value)
    return calendar


def new_event(uid: UUID | str, when: When, sequence: int, **texts: str) -> "Event":
    """A program replaces an event that has the same `uid` and a lower `sequence`."""
    from icalendar import Event

    event = Event()
    event.add("uid", f"{uid}@velocity")
    event.add("sequence", sequence)
    event.add("dtstamp", timezone.now())
    for name, moment in [("dtstart", when.starts_at), ("dtend", when.ends_at)]:
        event.add(name, timezone.localdate(moment) if when.all_day else moment)
    for name, text in texts.items():
        if text:
            event.add(name, plain(text))
    return event
