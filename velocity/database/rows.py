"""Plain SQL read into light rows, for the few pages where building ORM queries and model instances costs too much."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from psycopg.pq import Format

from velocity.database import scope

Row = TypeVar("Row")


def rows(row: Callable[..., Row], sql: str, params: Sequence[Any] | Mapping[str, Any] | None = None) -> list[Row]:
    """`row(*columns)` for each row, read in the current scope. `tuple` gives the columns as they are.

    Values come as psycopg loads them: times in UTC, and JSON parsed.
    """
    current = scope.current()
    if current is None or not current.claims:
        raise scope.NoIdentity("SQL was run with no identity, so Postgres would show no rows.")
    with scope.cursor() as cursor:
        # psycopg reads binary values in C. Django reads the text of a time in Python.
        cursor.cursor.format = Format.BINARY
        cursor.execute(sql, params)
        found = cursor.fetchall()
    return found if row is tuple else [row(*columns) for columns in found]
