"""Tags and filters that every template has without loading them."""

from functools import cache, lru_cache

from django import template
from django.templatetags.static import static
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from accounts.features import panel_templates
from accounts.forms.style import option_tags
from dashboards.common import formats, times, wording

register = template.Library()
register.filter(formats.money)
register.filter(formats.number)
register.filter(formats.percent)
register.filter("date", times.formatted, expects_localtime=True)
register.filter(times.has_time)
register.filter("when", times.when_local, expects_localtime=True)
register.filter(times.zone_name)
register.filter(wording.worded)
options = register.simple_tag(option_tags, name="options")


@register.simple_tag
@cache
def asset(path: str) -> str:
    return static(path)


@register.simple_tag
@cache
def icon(name: str) -> SafeString:
    return format_html('<svg class="icon" aria-hidden="true"><use href="{}#{}"/></svg>', asset("icons.svg"), name)


@register.simple_tag
@lru_cache(maxsize=256, typed=True)
def badge(kind: str, label: str) -> SafeString:
    return format_html('<span class="badge badge-{}">{}</span>', kind, label)


@register.simple_tag(takes_context=True)
def panels(context: template.Context, slot: str) -> SafeString:
    """The panels that features have declared for this place on the page."""
    assert context.template is not None
    rendered = []
    for name in panel_templates(slot):
        with context.push():
            rendered.append(context.template.engine.get_template(name).render(context))
    return mark_safe("".join(rendered))


@register.filter
def initials(name: str) -> str:
    return "".join(word[0] for word in name.split()[:2]).upper()
