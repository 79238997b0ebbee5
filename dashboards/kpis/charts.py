"""Geometry for the SVG charts in templates/kpis/charts/.

x is in per cent and y is in pixels, with no viewBox, so a chart fits any width and its text keeps its size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

# A tooltip sits above TOP, and the labels of the steps below BOTTOM.
TOP, BOTTOM = 52, 222
ROW_HEIGHT = 40
MAX_LABELS = {"wide": 12, "narrow": 6}
WIDEST_COLUMN = 12
LETTER_WIDTH = 7.2
SPARK_HEIGHT = 30


@dataclass
class Datum:
    name: str
    value: float
    text: str
    href: str = ""
    # Its share of the whole, or its target, as text.
    note: str = ""
    # A class for its colour.
    tone: str = ""
    tick: tuple[str, str] = ("", "")
    target: float | None = None


@dataclass(frozen=True)
class Scale:
    """Round numbers that take in zero and every value."""

    ticks: list[float]

    @classmethod
    def over(cls, values: Sequence[float]) -> "Scale":
        low, high = min(0, *values), max(1, *values)
        magnitude = 10 ** math.floor(math.log10(max((high - low) / 5, 1)))
        step = next(size * magnitude for size in (1, 2, 5, 10) if size * magnitude * 5 >= high - low)
        return cls([step * index for index in range(math.floor(low / step), math.ceil(high / step) + 1)])

    def share(self, value: float) -> float:
        return (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])

    def y(self, value: float) -> float:
        return round(BOTTOM - self.share(value) * (BOTTOM - TOP), 1)


def compact(value: float, symbol: str = "") -> str:
    size, suffix = next(
        ((size, suffix) for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")) if abs(value) >= size),
        (1, ""),
    )
    return f"{'−' if value < 0 else ''}{symbol}{abs(value) / size:g}{suffix}"


def over_time(data: Sequence[Datum], symbol: str = "") -> dict[str, Any]:
    """Geometry for a time series, used by both column and line charts."""
    scale = Scale.over([datum.value for datum in data] + [datum.target or 0 for datum in data])
    slot, zero = 100 / len(data), scale.y(0)
    marks, points = [], []
    for datum, (middle, place) in zip(data, _places(len(data)), strict=True):
        y = scale.y(datum.value)
        reading = f"{datum.text} (target {datum.note})" if datum.target else datum.text
        tip = round(max(len(datum.name), len(reading)) * LETTER_WIDTH + 20)
        points.append(f"{middle:.2f},{y}")
        marks.append(
            {
                "datum": datum,
                "reading": reading,
                **place,
                "y": str(y),
                "top": str(min(y, zero)),
                "height": f"{abs(zero - y):.1f}",
                "target": str(scale.y(datum.target)) if datum.target else "",
                # Shifting the tooltip in proportion to its mark's x keeps it inside the chart at any width.
                "tip_x": f"{-tip * middle / 100:.0f}",
                "tip_width": str(tip),
            }
        )
    ticks = tuple(datum.tick for datum in data)
    edges = f"{slot / 2:.2f},{zero}", f"{100 - slot / 2:.2f},{zero}"
    return {
        "marks": marks,
        "slot": _percent(slot),
        "width": _percent(_column_width(slot)),
        "is_dense": len(data) > 36,
        "has_targets": any(datum.target for datum in data),
        "has_parts": any(datum.tone == "part" for datum in data),
        "grid": _grid_of_heights(tuple(scale.ticks), symbol),
        "labels": {size: _labels(ticks, most) for size, most in MAX_LABELS.items()},
        "area": " ".join([edges[0], *points, edges[1]]),
        **_strokes(data, points),
    }


def bars(data: Sequence[Datum]) -> dict[str, Any]:
    scale = Scale.over([datum.value for datum in data])
    bottom = len(data) * ROW_HEIGHT
    return {
        "marks": [
            {"datum": datum, "y": str(index * ROW_HEIGHT), "width": _percent(scale.share(datum.value) * 100)}
            for index, datum in enumerate(data)
        ],
        "grid": _grid_of_widths(tuple(scale.ticks)),
        "bottom": str(bottom),
        "height": str(bottom + 40),
    }


def spark(values: Sequence[Any]) -> str:
    """Points in a box 100 wide and SPARK_HEIGHT high. A step with no value is passed over."""
    known = [(index, float(value)) for index, value in enumerate(values) if value is not None]
    if len(known) < 2:
        return ""
    sizes = [value for _, value in known]
    low, high = min(sizes), max(sizes)
    start, length = known[0][0], known[-1][0] - known[0][0]
    heights = [(value - low) / (high - low) if high > low else 0.5 for value in sizes]
    return " ".join(
        f"{(index - start) / length * 100:.1f},{SPARK_HEIGHT - 4 - height * (SPARK_HEIGHT - 6):.1f}"
        for (index, _), height in zip(known, heights, strict=True)
    )


def _column_width(slot: float) -> float:
    return min(slot * 0.66, WIDEST_COLUMN)


@lru_cache(maxsize=32)
def _places(count: int) -> list[tuple[float, dict[str, str]]]:
    """The middle of each of `count` steps, and its positions along the axis as text."""
    slot, places = 100 / count, []
    half = _column_width(slot) / 2
    for index in range(count):
        middle = slot * (index + 0.5)
        xs = {"slot": slot * index, "middle": middle, "left": middle - half, "right": middle + half}
        places.append((middle, {name: _percent(x) for name, x in xs.items()}))
    return places


def _strokes(data: Sequence[Datum], points: list[str]) -> dict[str, str]:
    """The line is dashed next to a partial period, so that its lower value is not read as a decline."""
    paths = {"solid": "", "dashed": ""}
    for (one, start), (other, end) in pairwise(zip(data, points, strict=True)):
        paths["dashed" if "part" in {one.tone, other.tone} else "solid"] += f"M{start}L{end}"
    return paths


@lru_cache(maxsize=256)
def _grid_of_heights(ticks: tuple[float, ...], symbol: str) -> list[tuple[str, str]]:
    scale = Scale([*ticks])
    return [(str(scale.y(tick)), compact(tick, symbol)) for tick in ticks]


@lru_cache(maxsize=256)
def _grid_of_widths(ticks: tuple[float, ...]) -> list[tuple[str, str]]:
    scale = Scale([*ticks])
    return [(_percent(scale.share(tick) * 100), compact(tick)) for tick in ticks]


@lru_cache(maxsize=32)
def _labels(ticks: tuple[tuple[str, str], ...], most: int) -> list[tuple[str, str, str]]:
    labels, named = [], ""
    for index in range(0, len(ticks), math.ceil(len(ticks) / most)):
        text, larger = ticks[index]
        labels.append((_percent(100 / len(ticks) * (index + 0.5)), text, larger if larger != named else ""))
        named = larger
    return labels


def _percent(value: float) -> str:
    return f"{value:.2f}%"
