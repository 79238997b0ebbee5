"""Keyset pagination in any order that can be read as a few runs, one after another.

"By status" is each status's newest rows in turn, so it needs no index of its own. Rows with no value are a last run,
whichever way the others go.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.core import signing
from django.core.exceptions import BadRequest
from django.db.models import F, QuerySet

from dashboards.common.paging import PAGE_SIZE, Bounds, Page, first_rows
from velocity.database.fragments import Sql

LOST = "That page position is not one of this list's any more. Start from the first page."


@dataclass(frozen=True)
class Run:
    """The rows that pass `where`, in order of `column`, which is never null among them.

    Neighbours with the same name are parts of one order, so a position holds wherever the line between them moves.
    """

    name: str
    where: Sql | None = None
    column: str = "created_at"
    descending: bool = True


# Gives so many of a run's first rows beyond the bounds. Each has an `id`, and the run's column as `sort_key`.
RunReader = Callable[[Run, Bounds, int], list[Any]]


def page_in_order(rows: QuerySet[Any], column: str, query: Mapping[str, Any]) -> Page:
    """In ascending order of a column that is never null among `rows`."""
    keyed = rows.annotate(sort_key=F(column))

    def read(run: Run, bounds: Bounds, count: int) -> list[Any]:
        return first_rows(keyed, column, run.descending, bounds, count)

    return page_of_runs(read, [Run("all", None, column, descending=False)], query)


def page_of_runs(read: RunReader, runs: Sequence[Run], query: Mapping[str, Any], size: int = PAGE_SIZE) -> Page:
    """Each row must be in exactly one run."""
    after, before = query.get("after"), query.get("before")
    if before:
        backwards = [replace(run, descending=not run.descending) for run in reversed(runs)]
        found = _read(read, backwards, before, size + 1)
        if len(found) > size:
            found = found[:size][::-1]
            return Page([row for _, row in found], _position(*found[0]), _position(*found[-1]))
        after = None  # At most a page of earlier rows is left, so show the full first page.
    found = _read(read, runs, after, size + 1)
    previous = (_position(*found[0]) if found else after) if after else None
    return Page([row for _, row in found[:size]], previous, _position(*found[size - 1]) if len(found) > size else None)


def _position(run: Run, row: Any) -> str:
    # Signed, so that the value reaches Postgres as the type that it left as.
    return signing.Signer(salt=__name__).sign_object([run.name, run.column, str(row.sort_key), row.id.hex])


def _read(read: RunReader, runs: Sequence[Run], position: str | None, count: int) -> list[tuple[Run, Any]]:
    first, bounds = 0, None
    if position:
        try:
            name, column, *bounds = signing.Signer(salt=__name__).unsign_object(position)
            first = [(run.name, run.column) for run in runs].index((name, column))
        except (signing.BadSignature, ValueError) as error:
            raise BadRequest(LOST) from error
    found: list[tuple[Run, Any]] = []
    for run in runs[first:]:
        if run.name != runs[first].name:
            bounds = None
        found += [(run, row) for row in read(run, bounds, count - len(found))]
        if len(found) == count:
            break
    return found
