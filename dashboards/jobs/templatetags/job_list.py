"""Tags for the job list's rows."""

from functools import cache

from django import template
from django.utils.safestring import SafeString

from dashboards.common.tags import badge
from dashboards.jobs.models import STATUS_LABELS

register = template.Library()


@register.simple_tag
@cache
def status_badge(status: str) -> SafeString:
    return badge(status, STATUS_LABELS[status])
