"""Keyset pagination, newest first. Unlike OFFSET, it makes page 500 as cheap as page 1."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

from django.core.exceptions import BadRequest
from django.db.models import BooleanField, QuerySet
from django.db.models.expressions import RawSQL

PAGE_SIZE = 25
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Page:
    rows: list[Any]
    # Values for `?before=` and `?after=`; None at either end.
    newer: str | None
    older: str | None


# Gives so many of the first rows of an ordered queryset.
Reader = Callable[[QuerySet[Any, Any], int], list[Any]]


def first_rows(rows: QuerySet[Any, Any], count: int) -> list[Any]:
    return list(rows[:count])


def page_of(
    rows: QuerySet[Any, Any],
    query: Mapping[str, Any],
    by: str = "created_at",
    size: int = PAGE_SIZE,
    read: Reader = first_rows,
) -> Page:
    """`by` names a time column that is never null among `rows`. Rows may be models or named tuples."""
    after, before = query.get("after"), query.get("before")
    if before:
        found = read(_beyond(rows, by, ">", before).order_by(by, "id"), size + 1)
        if len(found) > size:
            found = found[:size][::-1]
            return Page(found, position_of(found[0], by), position_of(found[-1], by))
        after = None  # At most a page of newer rows is left, so show the full first page.
    found = read((_beyond(rows, by, "<", after) if after else rows).order_by(f"-{by}", "-id"), size + 1)
    return page_after(found, after, by, size)


def page_after(found: list[Any], after: str | None, by: str = "created_at", size: int = PAGE_SIZE) -> Page:
    """`found` is the newest rows beyond that position: up to one more than a page holds."""
    newer = (position_of(found[0], by) if found else after) if after else None
    return Page(found[:size], newer, position_of(found[size - 1], by) if len(found) > size else None)


def position_of(row: Any, by: str = "created_at") -> str:
    return f"{(getattr(row, by) - EPOCH) // MICROSECOND}_{row.id.hex}"


def read_position(position: str) -> tuple[datetime, UUID]:
    try:
        microseconds, row_id = position.split("_")
        return EPOCH + int(microseconds) * MICROSECOND, UUID(row_id)
    except (ValueError, OverflowError) as error:
        raise BadRequest("That page position is not one that Velocity gave out. Start from the first page.") from error


def _beyond(rows: QuerySet[Any, Any], by: str, operator: str, position: str) -> QuerySet[Any, Any]:
    table, bounds = rows.model._meta.db_table, read_position(position)
    # Comparing (time, id) as one row value uses the index even when thousands of rows share a time.
    return rows.filter(RawSQL(f'("{table}"."{by}", "{table}"."id") {operator} (%s, %s)', bounds, BooleanField()))
