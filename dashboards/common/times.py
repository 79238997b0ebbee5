"""Shows a time only as exactly as it is known, and with its zone."""

import re
from datetime import date, datetime, time
from functools import lru_cache
from html import escape
from typing import Any

from django.template import defaultfilters
from django.utils import timezone
from django.utils.safestring import SafeString

from accounts.audit.history import WHOLE_DAY

DAY_FORMAT, CLOCK_FORMAT = re.compile(r"[DlMFmjdY ,-]+"), "g:i a"
_remembered = lru_cache(maxsize=4096)(defaultfilters.date)


def formatted(value: Any, pattern: str | None = None) -> str:
    """Django's `date` filter, which is slow, remembering each day and each time of day."""
    if isinstance(value, date) and pattern and DAY_FORMAT.fullmatch(pattern):
        return _remembered(date(value.year, value.month, value.day), pattern)
    if isinstance(value, datetime) and pattern == CLOCK_FORMAT:
        return _remembered(time(value.hour, value.minute), pattern)
    return defaultfilters.date(value, pattern)


def has_time(moment: datetime) -> bool:
    return timezone.localtime(moment).time() not in WHOLE_DAY


def when(moment: datetime | None, day_format: str = "M j, Y") -> str:
    """The day in `day_format`, which may be empty, and the time if there is one.

    zones.js hides the zone's name unless the device is in another zone.
    """
    if not moment:
        return ""
    local = timezone.localtime(moment)
    day = formatted(local, day_format) if day_format else ""
    if local.time() in WHOLE_DAY:
        return day
    text = ", ".join(filter(None, [day, formatted(local, CLOCK_FORMAT)]))
    return SafeString(escape(text) + _zone_of(local))


def zone_name(moment: datetime) -> SafeString:
    """The name of the organisation's zone at that time, to follow a time of day."""
    return SafeString(_zone_of(timezone.localtime(moment)))


def _zone_of(local: datetime) -> str:
    zone = local.tzname() or ""
    name = f"UTC{zone}" if zone[:1] in "+-" else zone
    return f'<span class="zone" data-at="{local.isoformat(timespec="minutes")}"> {escape(name)}</span>'
