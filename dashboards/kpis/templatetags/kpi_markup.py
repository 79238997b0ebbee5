import re
from collections.abc import Mapping
from html import escape
from typing import Any
from urllib.parse import urlencode

from django import template
from django.http import QueryDict
from django.utils.safestring import SafeString

from accounts.forms.style import option_tags
from dashboards.common import formats
from dashboards.kpis import markup
from dashboards.kpis.filters import MAX_LISTED, NONE, Dimension, Filter, as_text

register = template.Library()
register.filter(formats.rounded_money)
register.simple_tag(markup.over_time, name="chart_over_time")
register.simple_tag(markup.bars, name="bar_chart")


@register.filter
def with_whole_amounts(sentence: str) -> SafeString:
    """A browser may break the line between a minus and a currency sign, and a fall then reads as a rise."""
    return SafeString(re.sub(r"(?<= )[+−]\S{1,20}(?!\S)", r'<span class="amount">\g<0></span>', escape(sentence)))


@register.simple_tag
def chart_rows(chart: Mapping[str, Any], with_notes: bool = True) -> SafeString:
    data = (mark["datum"] for mark in chart["marks"])
    return markup.rows(
        ((each.name, ""), [(each.text, each.href), *[(each.note or "–", "")] * with_notes]) for each in data
    )


@register.simple_tag
def filter_chips(only: Filter, query: QueryDict) -> list[tuple[Dimension, str, str]]:
    """Each filter in use, with the query string that leaves it out."""
    return [
        (dimension, label, urlencode({name: query[name] for name in query if name not in {dimension.name, "rows"}}))
        for dimension, label in only.labels
    ]


@register.simple_tag
def filter_fields(only: Filter) -> list[dict[str, Any]]:
    fields = []
    for name, dimension in only.dimensions.items():
        chosen = only.chosen.get(name)
        unlisted = {as_text(chosen): dimension.names([chosen])[chosen]} if chosen else {}
        choices = {"": "Any"} | dimension.options | unlisted | {NONE: dimension.nameless}
        options = option_tags(choices.items(), as_text(chosen) if chosen else "")
        is_cut = len(dimension.options) == MAX_LISTED
        fields.append({"name": name, "label": dimension.label, "options": options, "is_cut": is_cut})
    return fields
