"""Cuts a file into batches, and prepares the next ones while Postgres writes."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field

from dashboards.spreadsheets.reading import Record

from .linking import Row
from .store import Columns


@dataclass
class Planned:
    """A batch of `size` records. Those with no problem are its `rows`."""

    size: int
    rows: list[Row]
    new_jobs: Columns = field(default_factory=dict)


def in_batches(records: Iterable[Record], most_rows: int, most_letters: int) -> Iterator[list[Record]]:
    batch: list[Record] = []
    letters = 0
    for record in records:
        batch.append(record)
        letters += len(record.values.get("notes", "")) + sum(len(problem.value) for problem in record.problems)
        if len(batch) == most_rows or letters > most_letters:
            yield batch
            batch, letters = [], 0
    if batch:
        yield batch


def planned_ahead(
    batches: Iterator[list[Record]],
    look_up: Callable[[list[Record]], Planned],
    plan: Callable[[Planned], Planned],
    helper: Executor,
) -> Iterator[Planned]:
    """While the caller writes one batch, `helper` plans the next and reads the one after that.

    `look_up` runs on the caller's thread, which has the connection.
    """
    reading, planning = helper.submit(next, batches, None), None
    while batch := reading.result():
        ready = planning.result() if planning else None
        planning = helper.submit(plan, look_up(batch))
        reading = helper.submit(next, batches, None)
        if ready:
            yield ready
    if planning:
        yield planning.result()
