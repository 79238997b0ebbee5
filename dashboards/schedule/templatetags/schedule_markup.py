"""The board's blocks as HTML. A week has hundreds, of thirty values each, which a template is slow to render."""

from html import escape

from django import template
from django.utils.safestring import SafeString

from dashboards.schedule.board import Block, Row

register = template.Library()


@register.simple_tag
def row_blocks(row: Row, is_week: bool) -> SafeString:
    person_id = row.person.id if row.person else ""
    return SafeString(
        "".join(f"<a {_attributes(block, person_id)}>{_content(block, is_week)}</a>" for block in row.blocks)
    )


def _attributes(block: Block, person_id: str) -> str:
    span, visit, kind = block.span, block.visit, escape(block.kind)
    state = " clash" if block.clashes else " finished" if block.is_finished else ""
    out = f'class="block {kind} {block.place}{" any-time" if span.all_day else ""}{state}"'
    if block.url:
        out += f' href="{escape(block.url)}"'
    if visit:
        out += f' id="v{visit.id}{person_id}"'
    out += f' title="{escape(block.tooltip)}" data-start="{span.iso_start}" data-end="{span.iso_end}"'
    if visit and block.may:
        out += (
            f' data-dialog data-may="{block.may}" data-kind="{kind}" data-version="{visit.version}"'
            f' data-people="{" ".join(block.crew)}"'
        )
    return out


def _content(block: Block, is_week: bool) -> str:
    out = f' {_time(block, is_week)} <b>{escape(block.name)}</b> <span class="detail">{escape(block.detail)}</span> '
    if block.address:
        out += f'<span class="where">{escape(block.address)}</span> '
    if block.clashes or block.is_finished:
        out += f'<span class="flag">{"Clashes" if block.clashes else "Finished"}</span> '
    if block.place_in_day:
        out += f'<span class="length"><i class="{block.place_in_day}"></i></span>'
    return out + '<i class="grip"></i> ' if block.may else out + " "


def _time(block: Block, is_week: bool) -> str:
    span, others = block.span, len(block.crew) - 1
    start, rest = span.label
    day = f'<span class="day">{span.weekday}</span>' if is_week and not span.is_several_days else ""
    time = f'{start}<span class="until">{rest}</span>' if start else "Any time" if block.visit else "All day"
    crew = f'<span class="crew">+{others}<span class="unseen"> more going</span></span>' if others > 0 else ""
    return f'<span class="time">{day} {time} {crew}</span>'
