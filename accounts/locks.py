"""Locks on things that have no row to lock."""

from velocity.database import scope


def advisory_lock(name: str) -> None:
    """Wait for whoever holds `name`, and hold it until this transaction ends. Names are shared by all organisations."""
    with scope.cursor() as cursor:
        cursor.execute("select pg_advisory_xact_lock(hashtextextended(%s, 0))", [name])
