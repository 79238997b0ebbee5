"""Writing a value that must stay out of Postgres's logs and statistics."""

from collections.abc import Mapping, Sequence
from typing import Any

import psycopg
from django.db import connections

from velocity.database.scope import current_alias


def execute_privately(statement: str, params: Sequence[Any] | Mapping[str, Any]) -> None:
    """Bind on the server. Django pastes values into the statement's text, which other connections of the web role
    can read in pg_stat_activity, and which Postgres logs if the statement fails."""
    connection = connections[current_alias()]
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        cursor.execute(statement, params)
