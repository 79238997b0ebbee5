"""Takes a file's records through planning and into the database, a batch at a time."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import IO

from django.db import IntegrityError, transaction
from django.utils import timezone

from dashboards.jobs.models import Job as StoredJob
from dashboards.spreadsheets.reading import ReadError, Record, Records
from dashboards.spreadsheets.reading.findings import Tally
from dashboards.spreadsheets.reading.mapping import ONCE
from velocity.database import scope

from . import store
from .batching import Planned, in_batches, planned_ahead
from .conflicts import Choices, ConflictLog
from .counting import Counts
from .inviting import Inviting
from .journal import Batch, Journal
from .linking import LINKS, Linker, Row
from .padding import Padding
from .planning import Job
from .report import ProblemLog, Report
from .row_plans import RowPlanner
from .writing import Writer

ROWS_PER_BATCH = 10_000
NOTE_LETTERS_PER_BATCH = 2_000_000
# More would write fewer rollup rows, but their sums would outgrow the memory that Postgres has for them.
BATCHES_PER_ROLLUP = 10
ALWAYS_WRITTEN = ("id", "title", "status", "created_at", "completed_at")
IMPORTED_BEFORE = (
    "A file with these columns and no references was imported before, so this one may repeat its jobs. "
    "Name the columns that tell jobs apart with --map reference=COLUMN, or add its rows with --make-references."
)
PADDED = "References that differ from a known job's only in leading zeros were taken for that job."


def import_jobs(
    records: Records,
    *,
    dry_run: bool = False,
    skip_invalid: bool = False,
    problems_file: IO[str] | None = None,
    progress: Callable[[float], None] = lambda share: None,
    name: str = "",
    choices: Choices | None = None,
    conflicts_file: IO[str] | None = None,
    inviting: Inviting | None = None,
) -> Report:
    """Saves every valid row or none; `is_saved` tells which.

    `progress` is called after each batch, which lets a long import renew its database scope before that expires.
    """
    with transaction.atomic(using=scope.current_alias()):
        if not dry_run:
            store.lock_imports(wait=True)
        progress(0)
        logs = ProblemLog(problems_file), ConflictLog(conflicts_file)
        run = _Run(records, *logs, choices or Choices(), inviting, writing=not dry_run, skip_invalid=skip_invalid)
        store.mark_as_bulk(True, f"import:{run.journal.id}")
        batches, done = in_batches(records, ROWS_PER_BATCH, NOTE_LETTERS_PER_BATCH), 0
        try:
            with ThreadPoolExecutor(1) as helper:
                for planned in planned_ahead(batches, run.look_up, run.plan_new, helper):
                    run.take(planned)
                    done += planned.size
                    progress(done / records.row_count)
        except IntegrityError as error:
            raise ReadError(
                "While the file was being imported, someone added or deleted a job, team, campaign or person that "
                "it names. Import it again."
            ) from error
        report = run.finish(name or "Import")
        store.mark_as_bulk(False)
        transaction.set_rollback(not run.writing, using=scope.current_alias())
    return report


class _Run:
    def __init__(
        self,
        records: Records,
        problems: ProblemLog,
        conflicts: ConflictLog,
        choices: Choices,
        inviting: Inviting | None,
        *,
        writing: bool,
        skip_invalid: bool,
    ) -> None:
        self.writing, self._skip_invalid = writing, skip_invalid
        self._now, self._remarks, self._batches_written = timezone.now(), Tally(), 0
        self._linker = Linker(records, self._remarks, inviting, dry_run=not writing)
        self._counts = Counts(records, self._linker, self._remarks, problems, conflicts, dry_run=not writing)
        self._padding = Padding(records.repeated_numbers)

        mapped = [f"{name}_id" if name in LINKS else name for name in records.fields]
        own = list(self._linker.own.by_name)
        columns = [*ALWAYS_WRITTEN, *mapped, *(["custom_values"] if own else [])]
        written = [name for name in dict.fromkeys(columns) if name != "notes"]
        compared = [name for name in written if name not in ("id", "reference", "custom_values")]
        self.journal = Journal([*compared, *own, "notes", "paid", "crew", "contacts"])
        self._planner = RowPlanner(records, self._linker, choices, self.journal.slots, self._now)
        self._read = [*written, "hold_until", "version", "updated_at", "memory", *["paid"] * self._planner.has_payments]

        current = scope.current()
        self._author = current.claims.get("membership_id") if current and current.claims else None
        self._writer = Writer(written, own, str(records.zone), self._author, self.journal)
        earlier = StoredJob.objects.here().filter(reference__startswith=records.reference_prefix)
        self._repeats_unreferenced_file = records.made_references == ONCE and earlier.exists()

    def look_up(self, batch: list[Record]) -> Planned:
        """Links the rows, and plans those of known jobs. Earlier batches need not be written: no reference repeats."""
        rows = [self._linker.link(record) for record in batch if not record.problems]
        for record in batch:
            if record.problems:
                self._counts.add_invalid(record)
        if self._counts.report.invalid and not self._skip_invalid:
            self.writing = False  # The rest is still read, so that one run shows every problem.
        if "notes" not in self._read and any("notes" in row.record.values for row in rows):
            self._read.append("notes")

        stored = store.find_jobs([row.reference for row in rows], self._read)
        stored |= self._find_padded([row for row in rows if row.reference not in stored])
        self._planner.plan_known([row for row in rows if row.reference in stored], stored)
        if self._repeats_unreferenced_file and not all(row.stored for row in rows):
            raise ReadError(IMPORTED_BEFORE, option="columns")
        return Planned(len(batch), rows)

    def plan_new(self, planned: Planned) -> Planned:
        """Makes no query, so that another thread can run it."""
        new = [row for row in planned.rows if not row.stored]
        for row in new:
            self._planner.plan(row)
        if self.writing:
            planned.new_jobs = self._writer.as_columns(new)
        return planned

    def take(self, planned: Planned) -> None:
        rows = planned.rows
        if self.writing:
            # Only jobs that will change are locked, and planned again in case someone has just edited them.
            touched = [row for row in rows if row.stored and row.changed_fields]
            self._planner.plan_known(
                touched, store.find_jobs([row.reference for row in touched], self._read, lock=True)
            )
            self._linker.save()
            store.insert_jobs(planned.new_jobs)
            deleted_meanwhile = [row for row in touched if not row.stored]
            store.insert_jobs(self._writer.as_columns(deleted_meanwhile))
            self._writer.write_rest(rows)
            self._batches_written += 1
            if self._batches_written % BATCHES_PER_ROLLUP == 0:
                store.roll_up()
        for row in rows:
            self._counts.add(row)

    def finish(self, name: str) -> Report:
        report = self._counts.finish()
        report.is_saved, report.started_at = self.writing, self._now.isoformat()
        if self.writing and self.journal.has_entries:
            store.roll_up()
            linker = self._linker
            added = {
                "teams": linker.teams.created,
                "campaigns": linker.campaigns.created,
                "job fields": linker.own.created,
                "people": linker.people.invited,
            }
            self.journal.save(Batch(added={kind: names for kind, names in added.items() if names}))
            self.journal.finish(name, self._author, report.new, report.changed)
            report.run_id = self.journal.id
        return report

    def _find_padded(self, unknown: list[Row]) -> dict[str, Job]:
        twins = self._padding.twins(row.reference for row in unknown)
        for row in unknown if twins else ():
            if twin := twins.get(row.reference):
                self._remarks.add("padded", PADDED, "", row.record.row, f"{row.reference} was taken for {twin}")
                row.record.values["reference"] = twin
        return store.find_jobs(list(twins.values()), self._read) if twins else {}
