"""Keyset pagination in any order that can be read as a few runs, one after another.

"By status" is each status's newest rows in turn, so it needs no index of its own. Rows with no value are a last run,
whichever way the others go.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.core import signing
from django.core.exceptions import BadRequest
from django.db.models import BooleanField, Field, Q, QuerySet
from django.db.models.expressions import RawSQL

from dashboards.common.paging import PAGE_SIZE, Page, Reader, first_rows

LOST = "That page position is not one of this list's any more. Start from the first page."


@dataclass(frozen=True)
class Run:
    """The rows that pass `where`, in order of `column`, which is never null among them."""

    name: str
    where: Q
    column: str = "created_at"
    descending: bool = True


def page_of_runs(
    rows: QuerySet[Any, Any],
    runs: Sequence[Run],
    query: Mapping[str, Any],
    size: int = PAGE_SIZE,
    read: Reader = first_rows,
) -> Page:
    """Each of `rows` must be in exactly one run. Rows may be models or named tuples."""
    after, before = query.get("after"), query.get("before")
    if before:
        backwards = [replace(run, descending=not run.descending) for run in reversed(runs)]
        found = _read(rows, backwards, before, size + 1, read)
        if len(found) > size:
            found = found[:size][::-1]
            return Page([row for _, row in found], _position(*found[0]), _position(*found[-1]))
        after = None  # At most a page of earlier rows is left, so show the full first page.
    found = _read(rows, runs, after, size + 1, read)
    previous = (_position(*found[0]) if found else after) if after else None
    return Page([row for _, row in found[:size]], previous, _position(*found[size - 1]) if len(found) > size else None)


def _position(run: Run, row: Any) -> str:
    # Signed, so that the value reaches Postgres as the type that it left as.
    return signing.Signer(salt=__name__).sign_object([run.name, run.column, str(row.sort_key), row.id.hex])


def _read(
    rows: QuerySet[Any, Any], runs: Sequence[Run], position: str | None, count: int, read: Reader
) -> list[tuple[Run, Any]]:
    first, bounds = 0, None
    if position:
        try:
            name, column, *bounds = signing.Signer(salt=__name__).unsign_object(position)
            first = [(run.name, run.column) for run in runs].index((name, column))
        except (signing.BadSignature, ValueError) as error:
            raise BadRequest(LOST) from error
    table = rows.model._meta.db_table
    found: list[tuple[Run, Any]] = []
    for run in runs[first:]:
        key, (sign, beyond) = f'"{table}"."{run.column}"', ("-", "<") if run.descending else ("", ">")
        part = rows.filter(run.where).annotate(sort_key=RawSQL(key, [], Field()))
        if columns := rows.query.values_select:
            part = part.values_list(*columns, "sort_key", named=True)
        if bounds:
            part = part.filter(RawSQL(f'({key}, "{table}"."id") {beyond} (%s, %s)', bounds, BooleanField()))
        found += [(run, row) for row in read(part.order_by(f"{sign}sort_key", f"{sign}id"), count - len(found))]
        if len(found) == count:
            break
        bounds = None
    return found
