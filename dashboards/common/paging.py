"""Keyset pagination, newest first. Unlike OFFSET, it makes page 500 as cheap as page 1."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any
from uuid import UUID

from django.core.exceptions import BadRequest
from django.db.models import QuerySet

from velocity.database.fragments import Sql

PAGE_SIZE = 25
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Page:
    rows: list[Any]
    # Values for `?before=` and `?after=`; None at either end.
    newer: str | None
    older: str | None


# The value and the id of the row after which to read, or None to read from the start.
Bounds = Sequence[Any] | None
# Given whether to read in descending order, gives so many of the first rows beyond the bounds.
Reader = Callable[[bool, Bounds, int], list[Any]]


def page_of(rows: QuerySet[Any, Any], query: Mapping[str, Any], by: str = "created_at", size: int = PAGE_SIZE) -> Page:
    """`by` names a time column that is never null among `rows`. Rows may be models or named tuples."""
    return page_read_by(partial(first_rows, rows, by), query, by, size)


def page_read_by(read: Reader, query: Mapping[str, Any], by: str, size: int = PAGE_SIZE) -> Page:
    after, before = query.get("after"), query.get("before")
    if before:
        found = read(False, read_position(before), size + 1)
        if len(found) > size:
            found = found[:size][::-1]
            return Page(found, position_of(found[0], by), position_of(found[-1], by))
        after = None  # At most a page of newer rows is left, so show the full first page.
    return page_after(read(True, read_position(after) if after else None, size + 1), after, by, size)


def first_rows(rows: QuerySet[Any, Any], by: str, descending: bool, bounds: Bounds, count: int) -> list[Any]:
    if bounds:
        rows = rows.filter(beyond(rows.model._meta.db_table, by, descending, bounds).as_filter())
    return list((rows.order_by(f"-{by}", "-id") if descending else rows.order_by(by, "id"))[:count])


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


def beyond(table: str, by: str, descending: bool, bounds: Sequence[Any]) -> Sql:
    # Comparing (value, id) as one row value uses the index even when thousands of rows share a value.
    return Sql(f"({table}.{by}, {table}.id) {'<' if descending else '>'} (%s, %s)", *bounds)
