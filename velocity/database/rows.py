"""Plain SQL read into light rows, for the few pages where building ORM queries and model instances costs too much."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from django.db import connections

from velocity.database import scope

Row = TypeVar("Row")
Params = Sequence[Any] | Mapping[str, Any] | None


def rows(row: Callable[..., Row], sql: str, params: Params = None) -> list[Row]:
    """`row(*columns)` for each row, read in the current scope. `tuple` gives the columns as they are.

    Values come as psycopg loads them: times in UTC, and JSON parsed.
    """
    found = send(sql, params)()
    return found if row is tuple else [row(*columns) for columns in found]


def send(sql: str, params: Params) -> Callable[[], list[Any]]:
    """Returns the function that fetches the answer."""
    current = scope.current()
    if current is None or not current.claims:
        raise scope.NoIdentity("SQL was run with no identity, so Postgres would show no rows.")
    connection = connections[current.alias]
    with connection.wrap_database_errors:
        # psycopg reads binary values in C. Django's own cursor reads the text of a time in Python.
        cursor = connection.connection.cursor(binary=True)
    wrapped = connection.make_debug_cursor if connection.queries_logged else connection.make_cursor
    wrapped(cursor).execute(sql, params)
    return connection.wrap_database_errors(cursor.fetchall)
