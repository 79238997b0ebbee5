"""Several queries in one round trip, for a page that knows beforehand what it will read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from django.db import connections
from django.utils.functional import cached_property

from velocity.database import scope
from velocity.database.rows import Params, send

Result = TypeVar("Result")
Other = TypeVar("Other")


class Pending(Generic[Result]):
    """What a query that has been sent will give."""

    def __init__(self, read: Callable[[], Result]) -> None:
        self._read = read

    @cached_property
    def result(self) -> Result:
        return self._read()

    def then(self, convert: Callable[[Result], Other]) -> "Pending[Other]":
        return Pending(lambda: convert(self.result))


def ask(sql: str, params: Params) -> Pending[list[tuple[Any, ...]]]:
    """Like `rows(tuple, ...)`, but inside `pipeline()` it does not wait for the answer."""
    return Pending(send(sql, params))


@contextmanager
def pipeline() -> Iterator[None]:
    """Wait once, at the end of the block, for all that it asks. Reading a result sooner works, and waits then."""
    connection = connections[scope.current_alias()]
    with connection.wrap_database_errors, connection.connection.pipeline():
        yield
