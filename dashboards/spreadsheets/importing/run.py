"""Takes a file's records through planning and into the database, a batch at a time."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any

from django.db import IntegrityError, transaction
from django.utils import timezone

from dashboards.jobs.fields import OPEN_STATUSES
from dashboards.jobs.models import Job as StoredJob
from dashboards.spreadsheets.reading import ReadError, Record, Records
from dashboards.spreadsheets.reading.extras import OWN
from dashboards.spreadsheets.reading.findings import Tally
from dashboards.spreadsheets.reading.mapping import ONCE
from velocity.database import scope

from . import extras, own_fields, store
from .closed_months import ClosedMonths
from .conflicts import Choices, ConflictLog
from .downloads import downloads_among
from .inviting import Inviting
from .journal import Batch, Journal, payment_fingerprint
from .linking import LINKS, Linker, Row
from .memory import Baseline, Memory, fingerprint
from .padding import Padding
from .planning import REMARKS, Job, plan_job, remembered
from .report import Conflict, ProblemLog, Report

ROWS_PER_BATCH = 10_000
NOTE_LETTERS_PER_BATCH = 2_000_000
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
        done = 0
        try:
            with ThreadPoolExecutor(1) as helper:
                for planned in _planned_batches(run, records, helper):
                    run.take(planned)
                    done += planned.size
                    progress(done / records.row_count)
        except IntegrityError as error:
            raise ReadError(
                "While the file was being imported, someone added or deleted a job, team, campaign or person that "
                "it names. Import it again."
            ) from error
        run.finish(name or "Import")
        store.mark_as_bulk(False)
        transaction.set_rollback(not run.writing, using=scope.current_alias())
    return run.report()


@dataclass
class _Planned:
    """A batch of `size` records. Those with no problem are its `rows`."""

    size: int
    rows: list[Row]
    new_jobs: store.Columns = field(default_factory=dict)


def _planned_batches(run: "_Run", records: Records, helper: Executor) -> Iterator[_Planned]:
    """While Postgres writes one batch, `helper` plans the new jobs of the next and reads the one after that."""
    batches = _batches(records)
    reading, planning = helper.submit(next, batches, None), None
    while batch := reading.result():
        ready = planning.result() if planning else None
        planning = helper.submit(run.plan_new, run.look_up(batch))
        reading = helper.submit(next, batches, None)
        if ready:
            yield ready
    if planning:
        yield planning.result()


def _batches(records: Iterable[Record]) -> Iterator[list[Record]]:
    batch: list[Record] = []
    letters = 0
    for record in records:
        batch.append(record)
        letters += len(record.values.get("notes", "")) + sum(len(problem.value) for problem in record.problems)
        if len(batch) == ROWS_PER_BATCH or letters > NOTE_LETTERS_PER_BATCH:
            yield batch
            batch, letters = [], 0
    if batch:
        yield batch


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
        self.writing = writing
        self._records, self._problems, self._skip_invalid = records, problems, skip_invalid
        self._conflicts, self._choices = conflicts, choices
        self._now = timezone.now()
        self._report, self._remarks, self._paid = Report(), Tally(), Decimal(0)
        self._linker = Linker(records, self._remarks, inviting, dry_run=not writing)
        self._closed = None if writing else ClosedMonths(self._remarks, records.zone)
        self._padding = Padding(records.repeated_numbers)

        mapped = [f"{name}_id" if name in LINKS else name for name in records.fields]
        self._own = list(self._linker.own.by_name)
        columns = [*ALWAYS_WRITTEN, *mapped, *(["custom_values"] if self._own else [])]
        self._written = [name for name in dict.fromkeys(columns) if name != "notes"]
        self._has_payments = any(name in records.extra_fields for name in extras.PAYMENT_FIELDS)
        self._read = [*self._written, "hold_until", "version", "updated_at", "memory", *["paid"] * self._has_payments]
        compared = [name for name in self._written if name not in ("id", "reference", "custom_values")]
        self.journal = Journal([*compared, *self._own, "notes", "paid", "crew", "contacts"])

        current = scope.current()
        self._author = current.claims.get("membership_id") if current and current.claims else None
        earlier = StoredJob.objects.here().filter(reference__startswith=records.reference_prefix)
        self._repeats_unreferenced_file = records.made_references == ONCE and earlier.exists()

    def look_up(self, batch: list[Record]) -> _Planned:
        """Links the rows, and plans those of known jobs. Earlier batches need not be written: no reference repeats."""
        rows = [self._linker.link(record) for record in batch if not record.problems]
        self._report.invalid += len(batch) - len(rows)
        for record in batch:
            for problem in record.problems:
                self._problems.add(problem)
        if self._report.invalid and not self._skip_invalid:
            self.writing = False  # The rest is still read, so that one run shows every problem.
        if "notes" not in self._read and any("notes" in row.record.values for row in rows):
            self._read.append("notes")

        stored = store.find_jobs([row.reference for row in rows], self._read)
        stored |= self._find_padded([row for row in rows if row.reference not in stored])
        self._plan([row for row in rows if row.reference in stored], stored)
        if self._repeats_unreferenced_file and not all(row.stored for row in rows):
            raise ReadError(IMPORTED_BEFORE, option="columns")
        return _Planned(len(batch), rows)

    def plan_new(self, planned: _Planned) -> _Planned:
        """Makes no query, so that another thread can run it."""
        new = [row for row in planned.rows if not row.stored]
        for row in new:
            self._plan_row(row, None)
        if self.writing:
            planned.new_jobs = self._as_columns(new)
        return planned

    def take(self, planned: _Planned) -> None:
        rows = planned.rows
        if self.writing:
            # Only jobs that will change are locked, and planned again in case someone has just edited them.
            touched = [row for row in rows if row.stored and row.changed_fields]
            self._plan(touched, store.find_jobs([row.reference for row in touched], self._read, lock=True))
            self._linker.save()
            store.insert_jobs(planned.new_jobs)
            store.insert_jobs(self._as_columns([row for row in touched if not row.stored]))  # Deleted meanwhile.
            self._write_rest(rows)
        for row in rows:
            self._count(row)

    def finish(self, name: str) -> None:
        if self.writing and self.journal.has_entries:
            linker = self._linker
            added = {
                "teams": linker.teams.created,
                "campaigns": linker.campaigns.created,
                "job fields": linker.own.created,
                "people": linker.people.invited,
            }
            self.journal.save(Batch(added={kind: names for kind, names in added.items() if names}))
            self.journal.finish(name, self._author, self._report.new, self._report.changed)
            self._report.run_id = self.journal.id

    def report(self) -> Report:
        report, linker = self._report, self._linker
        report.is_saved, report.skipped_money = self.writing, self._records.skipped_money
        report.started_at, report.paid = self._now.isoformat(), f"{self._paid:,.2f}"
        report.new_teams, report.new_campaigns = linker.teams.created, linker.campaigns.created
        report.new_fields, report.invited = linker.own.created, linker.people.invited
        report.unmatched = sorted(linker.people.unmatched.values(), key=lambda person: -person.count)
        report.problems = sorted(self._problems.groups.values(), key=lambda group: -group.count)
        report.notices = [str(notice) for notice in (*self._records.notices, *self._remarks)]
        report.conflicts, report.conflict_count = self._conflicts.listed, self._conflicts.count
        report.conflicts_kept = self._conflicts.kept
        return report

    def _find_padded(self, unknown: list[Row]) -> dict[str, Job]:
        twins = self._padding.twins(row.reference for row in unknown)
        for row in unknown if twins else ():
            if twin := twins.get(row.reference):
                self._remarks.add("padded", PADDED, "", row.record.row, f"{row.reference} was taken for {twin}")
                row.record.values["reference"] = twin
        return store.find_jobs(list(twins.values()), self._read) if twins else {}

    def _plan(self, rows: list[Row], stored: dict[str, Job]) -> None:
        own_fields.unpack(stored.values(), self._own)
        for row in rows:
            row.stored = stored.get(row.reference)
        downloads = downloads_among([(row.record, row.stored) for row in rows if row.stored])
        for row in rows:
            self._plan_row(row, downloads.get(row.stored["id"]) if row.stored else None)

    def _plan_row(self, row: Row, download: Baseline | None) -> None:
        record, stored, slots = row.record, row.stored, self.journal.slots
        earlier = slots.unpack(stored["memory"]) if stored else Memory()
        row.plan = plan = plan_job(
            record,
            stored,
            self._records.zone,
            self._now,
            baseline=download or earlier,
            overwrite=self._choices.overwrite,
            keeps=lambda name: self._choices.keeps(stored or {}, self._field_name(name)),
        )
        assignee = record.values.get("assignee_id")
        if assignee and assignee not in self._linker.people.assignable and plan.job["status"] in OPEN_STATUSES:
            plan.remarks.append("unable_assignee")
        memory = remembered(record, plan, earlier)
        if record.extras:
            self._plan_extras(row, earlier, memory)
        # An edited download is an edit made in Velocity, so what other files said still stands.
        row.memory = None if download or (stored and memory == earlier) else slots.pack(memory)

    def _plan_extras(self, row: Row, earlier: Memory, memory: Memory) -> None:
        def is_news(name: str, value: Any) -> bool:
            memory.said[name] = memory.written[name] = fingerprint(value)
            return self._choices.overwrite or not earlier.says_same(name, value)

        row.adds_crew = bool(row.crew) and is_news("crew", sorted(row.crew))
        row.adds_contacts = bool(row.contacts) and is_news("contacts", row.contacts)
        row.payment = None
        paid = row.record.paid_so_far if self._has_payments else None
        if paid is not None and is_news("paid", paid):
            # Only what Velocity lacks is added, however the rest was recorded.
            lacking = paid - (row.stored["paid"] if row.stored else 0)
            if lacking > 0:
                row.payment = extras.payment_for(
                    row.record, row.plan.job, lacking, is_news="paid" in earlier.said, now=self._now
                )
            elif lacking < 0 and row.stored:
                row.plan.remarks.append("paid_less")

    def _as_columns(self, new: list[Row]) -> store.Columns:
        jobs = [row.plan.job for row in new]
        own_fields.pack(jobs, self._own)
        return store.as_columns(self._written, jobs)

    def _write_rest(self, rows: list[Row]) -> None:
        """All but the new jobs' own rows."""
        new, known = [row for row in rows if not row.stored], [row for row in rows if row.stored]
        changed = [row.plan for row in known if row.plan.changes]
        own_fields.pack([plan.job for plan in changed], self._own)
        columns = {"custom_values" if name.startswith(OWN) else name for plan in changed for name in plan.changes}
        store.update_jobs([*self._written, "hold_until"], [plan.job for plan in changed], columns)
        store.remember(((row.id, row.memory) for row in new if row.memory), may_exist=False)
        store.remember((row.id, row.memory) for row in known if row.memory)

        notes = [{"job_id": row.id, "author_id": self._author, "body": body} for row in rows for body in row.plan.notes]
        store.insert("job_notes", ["job_id", "author_id", "body"], notes)
        payments = [row.payment for row in rows if row.payment]
        store.insert("payments", extras.PAYMENT_COLUMNS, payments)
        extras.save_contacts({row.id: row.contacts for row in rows if row.adds_contacts})
        crews = {row.id: row.crew for row in rows if row.adds_crew}
        visits, places = extras.save_crews(crews, str(self._records.zone))

        batch, known_ids = Batch(made=[row.id for row in new]), {row.id for row in known}
        batch.payments = [[payment["id"], payment["job_id"], payment_fingerprint(payment)] for payment in payments]
        batch.visits, batch.places = ([one for one in made if one[1] in known_ids] for made in (visits, places))
        for row in known:
            if row.stored and (row.memory or row.changed_fields):
                batch.add_known(row.plan, row.stored, row.memory)
        self.journal.save(batch)

    def _count(self, row: Row) -> None:
        report, plan, stored = self._report, row.plan, row.stored
        if not stored:
            report.new += 1
        elif fields := row.changed_fields:
            report.changed += 1
            report.changed_fields.update(map(self._field_name, fields))
        else:
            report.unchanged += 1
        if row.payment:
            report.payments += 1
            self._paid += row.payment["amount"]
        if self._closed:
            self._closed.check(row)
        for kind in plan.remarks:
            self._remarks.add(kind, REMARKS[kind], "", row.record.row, row.reference)
        for name, theirs in plan.conflicts.items() if stored else ():
            ours = self._shown(name, (stored or {})[name])
            label, is_kept = self._field_name(name), name not in plan.changes
            conflict = Conflict(row.record.row, row.id, row.reference, label, ours, self._shown(name, theirs), is_kept)
            self._conflicts.add(conflict)

    def _field_name(self, name: str) -> str:
        own = self._linker.own.by_name.get(name)
        return own.label if own else name.removesuffix("_id")

    def _shown(self, name: str, value: Any) -> str:
        if isinstance(value, datetime):
            return f"{value.astimezone(self._records.zone):%d %b %Y, %H:%M}"
        if isinstance(value, date):
            return f"{value:%d %b %Y}"
        return "" if value is None else self._linker.text_of(name, value)
