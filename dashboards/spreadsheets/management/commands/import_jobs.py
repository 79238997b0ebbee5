import gc
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any
from uuid import UUID
from zoneinfo import ZoneInfo

from django.core.exceptions import PermissionDenied
from django.core.management import BaseCommand, CommandError, CommandParser

from accounts.commands import organisation_named
from accounts.models import Membership
from accounts.scopes import Purpose, acting_as, keep_alive, purpose_scope
from dashboards.months import closing
from dashboards.spreadsheets.importing import Choices, Inviting, Report, import_jobs
from dashboards.spreadsheets.importing.own_fields import kinds_named
from dashboards.spreadsheets.reading import (
    DAY_FIRST,
    MAPPABLE,
    MONTH_FIRST,
    OWN_KINDS,
    Mapping,
    ReadError,
    Records,
    Table,
    guess_mapping,
    sample_columns,
)
from dashboards.spreadsheets.reading.findings import quoted
from dashboards.spreadsheets.reading.mapping import column_named

MAX_NAMES_SHOWN = 10
# At Python's default, the collector walks each batch many times over while Postgres waits.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


class Command(BaseCommand):
    help = f"Import jobs from a CSV, TSV, xlsx, xls or ods file, all or nothing. Fields: {', '.join(MAPPABLE)}."
    task = "Import and export"

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("file", type=Path)
        add("--org", required=True, metavar="SLUG")
        repeated: dict[str, Any] = {"action": "append", "default": []}
        add("--map", **repeated, metavar="FIELD=COLUMN", help="A+B joins two columns; FIELD= leaves a field out")
        add("--set", **repeated, metavar="FIELD=VALUE", help="one value for every row")
        add("--translate", **repeated, metavar="FIELD:FROM=TO", help="an empty FROM stands for a blank cell")
        order = parser.add_mutually_exclusive_group().add_argument
        order("--day-first", dest="date_order", action="store_const", const=DAY_FIRST, help="03/04 is 3 April")
        order("--month-first", dest="date_order", action="store_const", const=MONTH_FIRST, help="03/04 is March 4")
        add("--decimal-mark", choices=[".", ","], metavar="MARK", help='"." or ","')
        add("--encoding", help="such as utf-8 or windows-1252")
        add("--sheet", help="the name of a workbook's sheet")
        add("--make-references", action="store_true", help="give each row a reference made from its cells")
        add("--dry-run", action="store_true", help="say what would happen, and change nothing")
        add("--skip-invalid", action="store_true", help="import the rows that have no problem")
        add("--problems", type=Path, metavar="FILE", help="write every problem to this CSV file")
        winner = parser.add_mutually_exclusive_group().add_argument
        winner("--overwrite", action="store_true", help="let the file win everywhere, also over edits made since")
        winner("--keep-edits", action="store_true", help="let Velocity's value win every conflict")
        add("--keep", **repeated, metavar="REFERENCE[:FIELD]", help="let Velocity's value win these conflicts")
        add("--conflicts", type=Path, metavar="FILE", help="write every conflict to this CSV file")
        add("--make-field", **repeated, metavar="COLUMN[=KIND]", help=f"keep a column, as {', '.join(OWN_KINDS)}")
        add("--invite-as", metavar="EMAIL", help="invite the unknown reps in this admin's name")

    def handle(self, *args: Any, file: Path, org: str, **options: Any) -> None:
        organisation = organisation_named(org)
        try:
            with ExitStack() as stack:
                stack.callback(gc.set_threshold, *gc.get_threshold())
                gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
                table = stack.enter_context(Table(file, encoding=options["encoding"], sheet=options["sheet"]))
                with purpose_scope(organisation.id, Purpose.JOB_IMPORT):
                    own = _fields_to_make(table, options["make_field"]) | kinds_named(table.headers)
                    inviting = options["invite_as"] and Inviting(_admin_with(options["invite_as"]))
                mapping = guess_mapping(table, own).with_flags(
                    table,
                    maps=options["map"],
                    sets=options["set"],
                    translates=options["translate"],
                    date_order=options["date_order"],
                    decimal_mark=options["decimal_mark"],
                    make_references=options["make_references"],
                )
                records = Records(table, mapping, ZoneInfo(organisation.timezone), currency=organisation.currency)
                self._describe(mapping, table)
                if records.questions:
                    raise ReadError("\n".join(map(str, records.questions)))
                problems, conflicts = (
                    options[flag] and stack.enter_context(_open_list(flag, options[flag], file))
                    for flag in ("problems", "conflicts")
                )
                with closing.explained(), purpose_scope(organisation.id, Purpose.JOB_IMPORT):
                    report = import_jobs(
                        records,
                        dry_run=options["dry_run"],
                        skip_invalid=options["skip_invalid"],
                        problems_file=problems,
                        progress=lambda share: keep_alive(),
                        name=file.name,
                        choices=Choices(options["overwrite"], options["keep_edits"], set(options["keep"])),
                        conflicts_file=conflicts,
                        inviting=inviting,
                    )
        except (ReadError, PermissionDenied) as error:
            raise CommandError(f"{error} Nothing was imported.") from error

        for line in (*_findings(report), *_conflicts(report)):
            self.stdout.write(line)
        for line in _problems(report):
            self.stderr.write(line)
        counts = f"{report.new:,} new, {report.changed:,} changed, {report.unchanged:,} unchanged"
        if report.invalid and not options["skip_invalid"]:
            money = report.skipped_money and f" {report.skipped_money}"
            listing = f"{options['problems']} lists" if options["problems"] else "--problems FILE lists"
            raise CommandError(
                f"Nothing was imported: {report.invalid:,} of {records.row_count:,} rows cannot be read. Mend them, "
                f"or take the rest ({counts}) with --skip-invalid. {listing} every problem.{money}"
            )
        if report.skipped_money:
            self.stdout.write(report.skipped_money)
        if report.run_id:
            self.stdout.write(f"To take this back: velocity undo_import {report.run_id} --org {org}")
        skipped = f", {report.invalid:,} skipped" if report.invalid else ""
        self.stdout.write(f"{'Imported' if report.is_saved else 'Dry run, nothing saved'}: {counts}{skipped}.")

    def _describe(self, mapping: Mapping, table: Table) -> None:
        used = (f"{field} from {' + '.join(map(quoted, names))}" for field, names in mapping.columns.items())
        self.stdout.write(f"Read {', '.join(used)}.")
        if mapping.own:
            self.stdout.write(f"Read your own fields from {', '.join(map(quoted, mapping.own))}.")
        if unused := mapping.unused_columns(table):
            self.stdout.write(f"Columns left out: {', '.join(map(quoted, unused))}.")
            self.stdout.write("To keep one as a job field of your own, add --make-field COLUMN.")


def _fields_to_make(table: Table, flags: list[str]) -> dict[str, str]:
    suggested = {column.header: column.kind for column in sample_columns(table)} if flags else {}
    kinds = {}
    for flag in flags:
        name, _, kind = (flag, "", "") if table.find_column(flag) or "=" not in flag else flag.rpartition("=")
        column = column_named(table, name)
        kinds[column] = kind.strip().lower() or suggested[column]
    return kinds


def _admin_with(email: str) -> UUID:
    found = Membership.objects.here().filter(login__email=email.strip().lower()).values_list("id", flat=True).first()
    if found:
        with acting_as(found) as identity:
            if identity.is_admin:
                return found
    raise CommandError(f"--invite-as needs the address of one of this organisation's admins, not {quoted(email)}.")


def _open_list(flag: str, path: Path, source: Path) -> IO[str]:
    try:
        if path.exists() and path.samefile(source):
            raise CommandError(f"--{flag} names the file to import, and would overwrite it.")
        return path.open("w", encoding="utf-8-sig", newline="")
    except OSError as error:
        raise CommandError(f"{path} cannot be written: {error.strerror}.") from error


def _some(names: list[str]) -> str:
    more = f" and {len(names) - MAX_NAMES_SHOWN:,} more" if len(names) > MAX_NAMES_SHOWN else ""
    return ", ".join(map(quoted, names[:MAX_NAMES_SHOWN])) + more


def _findings(report: Report) -> Iterator[str]:
    yield from (f"Note: {notice}" for notice in report.notices)
    for kind, names in (
        ("teams", report.new_teams),
        ("campaigns", report.new_campaigns),
        ("fields", report.new_fields),
    ):
        if names:
            yield f"New {kind}: {_some(names)}."
    if report.invited:
        yield f"New reps: {_some(report.invited)}. Those with an address are invited; invite the others from People."
    if report.payments:
        yield f"Payments: {report.payments:,}, of {report.paid} in all."
    if report.changed_fields:
        yield f"Changes: {', '.join(f'{name} ({count:,})' for name, count in report.changed_fields.most_common())}."
    if report.unmatched:
        yield (
            'These assignees were left out. Name each person with --translate "assignee:FROM=EMAIL", '
            "or add them all with --invite-as ADMIN_EMAIL."
        )
        yield from (f"  {quoted(one.value)} ({one.count:,}): {one.reason}" for one in report.unmatched)


def _conflicts(report: Report) -> Iterator[str]:
    if not report.conflict_count:
        return
    yield f"Conflicts, where both the file and Velocity have changed ({report.conflict_count:,}):"
    for one in report.conflicts:
        values = f"{quoted(one.ours)} in Velocity, {quoted(one.theirs)} in the file"
        winner = "Velocity's stays" if one.is_kept else "the file's is taken"
        yield f"  Job {quoted(one.reference)}, {one.field}: {values}; {winner}"
    if unlisted := report.conflict_count - len(report.conflicts):
        yield f"  and {unlisted:,} more; --conflicts FILE lists them all"
    if report.conflicts_kept < report.conflict_count and not report.is_saved:
        yield "  Keep Velocity's with --keep REFERENCE:FIELD, or all of them with --keep-edits."


def _problems(report: Report) -> Iterator[str]:
    for group in report.problems:
        yield f"{group.kind.replace('_', ' ').capitalize()} ({group.count:,}):"
        if group.rows:
            for word, rows in zip(group.examples, group.rows, strict=True):
                more = f"{rows:,} rows" if rows > 1 else "1 row"
                yield f'  Row {word.row}, column "{word.column}", value {quoted(word.value)}: {more} in all'
            yield f"  {group.examples[0].message}"
        else:
            yield from (f"  {problem}" for problem in group.examples)
        if unlisted := group.count - (sum(group.rows) or len(group.examples)):
            yield f"  and {unlisted:,} more"
