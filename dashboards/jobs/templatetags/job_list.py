"""Tags and filters for the job list's rows."""

from datetime import datetime, tzinfo
from functools import cache

from django import template
from django.utils.safestring import SafeString

from dashboards.common.tags import badge
from dashboards.common.times import formatted
from dashboards.jobs.models import STATUS_LABELS

register = template.Library()


@register.filter
def day_in(moment: datetime, zone: tzinfo) -> str:
    """The `date` filter would look the zone up again for each row."""
    return formatted(moment.astimezone(zone), "M j, Y")


@register.simple_tag
@cache
def status_badge(status: str) -> SafeString:
    return badge(status, STATUS_LABELS[status])
