"""Adds up what an import does, row by row, into its report."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from dashboards.spreadsheets.reading import Record, Records
from dashboards.spreadsheets.reading.findings import Tally

from .closed_months import ClosedMonths
from .conflicts import ConflictLog
from .linking import Linker, Row
from .planning import REMARKS
from .report import Conflict, ProblemLog, Report


class Counts:
    def __init__(
        self,
        records: Records,
        linker: Linker,
        remarks: Tally,
        problems: ProblemLog,
        conflicts: ConflictLog,
        *,
        dry_run: bool,
    ) -> None:
        self._records, self._linker, self._remarks = records, linker, remarks
        self._problems, self._conflicts = problems, conflicts
        self._closed = ClosedMonths(remarks, records.zone) if dry_run else None
        self.report, self._paid = Report(), Decimal(0)

    def add_invalid(self, record: Record) -> None:
        self.report.invalid += 1
        for problem in record.problems:
            self._problems.add(problem)

    def add(self, row: Row) -> None:
        report, plan, stored = self.report, row.plan, row.stored
        if not stored:
            report.new += 1
        elif fields := row.changed_fields:
            report.changed += 1
            report.changed_fields.update(map(self._linker.label_of, fields))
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
            label, is_kept = self._linker.label_of(name), name not in plan.changes
            conflict = Conflict(row.record.row, row.id, row.reference, label, ours, self._shown(name, theirs), is_kept)
            self._conflicts.add(conflict)

    def finish(self) -> Report:
        report, linker = self.report, self._linker
        report.skipped_money, report.paid = self._records.skipped_money, f"{self._paid:,.2f}"
        report.new_teams, report.new_campaigns = linker.teams.created, linker.campaigns.created
        report.new_fields, report.invited = linker.own.created, linker.people.invited
        report.unmatched = sorted(linker.people.unmatched.values(), key=lambda person: -person.count)
        report.problems = sorted(self._problems.groups.values(), key=lambda group: -group.count)
        report.notices = [str(notice) for notice in (*self._records.notices, *self._remarks)]
        report.conflicts, report.conflict_count = self._conflicts.listed, self._conflicts.count
        report.conflicts_kept = self._conflicts.kept
        return report

    def _shown(self, name: str, value: Any) -> str:
        if isinstance(value, datetime):
            return f"{value.astimezone(self._records.zone):%d %b %Y, %H:%M}"
        if isinstance(value, date):
            return f"{value:%d %b %Y}"
        return "" if value is None else self._linker.text_of(name, value)
