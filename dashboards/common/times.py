"""Shows a time only as exactly as it is known, and with its zone."""

import re
from datetime import date, datetime, time
from functools import cache, lru_cache
from html import escape
from typing import Any

from django.template import defaultfilters
from django.utils import timezone
from django.utils.safestring import SafeString

from accounts.audit.history import WHOLE_DAY

DAY_FORMAT, CLOCK_FORMAT = re.compile(r"[DlMFmjdY ,-]+"), "g:i a"


def formatted(value: Any, pattern: str | None = None) -> str:
    """Django's `date` filter, which is slow, remembering each day and each time of day."""
    if pattern == CLOCK_FORMAT and isinstance(value, datetime):
        return _clock(value.hour, value.minute)
    if pattern and isinstance(value, date) and (day := _day(value.toordinal(), pattern)):
        return day
    return defaultfilters.date(value, pattern)


@lru_cache(maxsize=4096)
def _day(ordinal: int, pattern: str) -> str | None:
    """None if the pattern needs more than the day."""
    return defaultfilters.date(date.fromordinal(ordinal), pattern) if DAY_FORMAT.fullmatch(pattern) else None


@cache
def _clock(hour: int, minute: int) -> str:
    return defaultfilters.time(time(hour, minute), CLOCK_FORMAT)


def has_time(moment: datetime) -> bool:
    return timezone.localtime(moment).time() not in WHOLE_DAY


def when(moment: datetime | None, day_format: str = "M j, Y") -> str:
    return when_local(moment and timezone.localtime(moment), day_format)


def when_local(local: datetime | None, day_format: str = "M j, Y") -> str:
    """The day in `day_format`, which may be empty, and the time if there is one.

    zones.js hides the zone's name unless the device is in another zone.
    """
    if not local:
        return ""
    day = formatted(local, day_format) if day_format else ""
    if local.time() in WHOLE_DAY:
        return day
    clock = _clock(local.hour, local.minute)
    return SafeString((f"{escape(day)}, {clock}" if day else clock) + _zone_of(local))


def zone_name(moment: datetime) -> SafeString:
    """The name of the organisation's zone at that time, to follow a time of day."""
    return SafeString(_zone_of(timezone.localtime(moment)))


def _zone_of(local: datetime) -> str:
    zone = local.tzname() or ""
    name = f"UTC{zone}" if zone[:1] in "+-" else zone
    return f'<span class="zone" data-at="{local.isoformat(timespec="minutes")}"> {escape(name)}</span>'
