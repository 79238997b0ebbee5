"""Noticing, before a request relies on it, that a kept connection has died."""

import select
from typing import Any

from django.db import connections


def drop_dead_connections(**kwargs: Any) -> None:
    """An idle connection has nothing to read unless Postgres hung up. Django's own check costs a round trip."""
    for connection in connections.all(initialized_only=True):
        if (raw := connection.connection) is not None and not connection.in_atomic_block:
            poll = select.poll()
            if not raw.closed:
                poll.register(raw.fileno(), select.POLLIN)
            if raw.closed or poll.poll(0):
                connection.close()
