"""The KPI page's charts and rows as HTML. They hold hundreds of values, which a template is slow to render."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from django.utils.safestring import SafeString

from dashboards.kpis.charts import BOTTOM, TOP

HEIGHT = BOTTOM + 54


def over_time(chart: Mapping[str, Any], measure: str, unit: str, is_line: bool = False) -> SafeString:
    measure = escape(measure)
    classes = f"plot over-time{' as-line' * is_line}{' dense' * chart['is_dense']}"
    out = [
        f'<div class="{classes}"><svg height="{HEIGHT}" role="group" aria-label="{measure} by {unit}">'
        f'<g class="axes" aria-hidden="true"><text class="axis-title" x="-44" y="30">{measure}</text>'
    ]
    for y, text in chart["grid"]:
        out.append(f'<line x2="100%" y1="{y}" y2="{y}"/><text x="-8" y="{y}" dy="4" text-anchor="end">{text}</text>')
    for size, labels in chart["labels"].items():
        out.append(f'<g class="{size}-labels" text-anchor="middle">')
        for x, text, larger in labels:
            out.append(f'<text x="{x}" y="{BOTTOM + 18}">{text}</text>')
            out.append(f'<text x="{x}" y="{BOTTOM + 33}">{larger}</text>' if larger else "")
        out.append("</g>")
    axis = "Week starting" if unit == "week" else unit.title()
    out.append(f'<text class="axis-title" x="50%" y="{HEIGHT - 4}" text-anchor="middle">{axis}</text></g>')
    if is_line:
        out.append(
            f'<svg viewBox="0 0 100 {HEIGHT}" preserveAspectRatio="none" aria-hidden="true">'
            f'<polygon class="area" points="{chart["area"]}"/><path class="stroke" d="{chart["solid"]}"/>'
            f'<path class="stroke dashed" d="{chart["dashed"]}"/></svg>'
        )
    out.extend(_step(chart, mark, is_line) for mark in chart["marks"])
    return SafeString("".join(out) + "</svg></div>")


def _step(chart: Mapping[str, Any], mark: Mapping[str, Any], is_line: bool) -> str:
    datum, middle, goal = mark["datum"], mark["middle"], mark["target"]
    name, reading = escape(datum.name), escape(mark["reading"])
    if is_line:
        shape = f'<circle cx="{middle}" cy="{mark["y"]}" r="3.5"/>'
    else:
        size = f'width="{chart["width"]}" height="{mark["height"]}"'
        shape = f'<rect class="bar" x="{mark["left"]}" y="{mark["top"]}" {size} rx="3"/>'
    if goal:
        shape += f'<line class="goal" x1="{mark["left"]}" x2="{mark["right"]}" y1="{goal}" y2="{goal}"/>'
    inner = (
        f'<rect class="slot" x="{mark["slot"]}" y="{TOP - 6}" width="{chart["slot"]}" height="{BOTTOM - TOP + 6}" '
        f'rx="4"/>{shape}<svg class="tip" x="{middle}"><g transform="translate({mark["tip_x"]})">'
        f'<rect width="{mark["tip_width"]}" height="42" rx="7"/><text x="10" y="17">{name}</text>'
        f'<text class="value" x="10" y="34">{reading}</text></g></svg>'
    )
    if datum.href:
        return f'<a class="mark {datum.tone}" href="{escape(datum.href)}" aria-label="{name}: {reading}">{inner}</a>'
    return f'<g class="mark {datum.tone}" aria-hidden="true">{inner}</g>'


def bars(chart: Mapping[str, Any], measure: str, kind: str) -> SafeString:
    measure, bottom = escape(measure), chart["bottom"]
    out = [
        f'<div class="plot bars"><svg height="{chart["height"]}" role="group" '
        f'aria-label="{measure} by {escape(kind.lower())}"><g class="axes" aria-hidden="true" text-anchor="middle">'
    ]
    for x, text in chart["grid"]:
        out.append(f'<line x1="{x}" x2="{x}" y2="{bottom}"/><text x="{x}" y="{bottom}" dy="18">{text}</text>')
    out.append(f'<text class="axis-title" x="50%" y="{bottom}" dy="36">{measure}</text></g>')
    for mark in chart["marks"]:
        datum, width = mark["datum"], mark["width"]
        name, text, note = escape(datum.name), escape(datum.text), escape(datum.note)
        inner = (
            f'<svg y="{mark["y"]}"><rect class="slot" y="2" width="100%" height="36" rx="4"/>'
            f'<text x="-10" y="24" text-anchor="end">{name}</text>'
            f'<rect class="bar" y="9" width="{width}" height="22" rx="3"/>'
            f'<text class="value" x="{width}" dx="6" y="24">{text}<tspan class="tip"> {note}</tspan></text></svg>'
        )
        link = f'<a class="mark {datum.tone}" href="{escape(datum.href)}" aria-label="{name}: {text}, {note}">'
        out.append(f"{link}{inner}</a>" if datum.href else f'<g class="mark">{inner}</g>')
    return SafeString("".join(out) + "</svg></div>")


def rows(lines: Iterable[tuple[tuple[str, str], Sequence[tuple[str, str]]]]) -> SafeString:
    """Rows of a table. Each is a heading and its figures, and each of those is (text, link)."""
    out = []
    for heading, cells in lines:
        out.append(f'<tr><th scope="row">{_linked(*heading)}</th>')
        for text, href in cells:
            # Only a currency's code could need escaping, and looking costs much less.
            figure = _linked(text, href) if href or "<" in text or "&" in text else text
            out.append(f'<td class="num">{figure}</td>')
        out.append("</tr>")
    return SafeString("".join(out))


def _linked(text: str, href: str) -> str:
    return f'<a href="{escape(href)}">{escape(text)}</a>' if href else escape(text)
