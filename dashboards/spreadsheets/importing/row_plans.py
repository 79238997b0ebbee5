"""Plans each row whole: its job's columns, what is remembered of it, and its crew, contacts and payment."""

from datetime import datetime
from typing import Any

from dashboards.jobs.fields import OPEN_STATUSES
from dashboards.spreadsheets.reading import Records

from . import extras, own_fields
from .conflicts import Choices
from .downloads import downloads_among
from .linking import Linker, Row
from .memory import Baseline, Memory, Slots, fingerprint
from .planning import Job, plan_job, remembered


class RowPlanner:
    def __init__(self, records: Records, linker: Linker, choices: Choices, slots: Slots, now: datetime) -> None:
        self._zone, self._linker, self._choices, self._slots, self._now = records.zone, linker, choices, slots, now
        self._own = list(linker.own.by_name)
        self.has_payments = any(name in records.extra_fields for name in extras.PAYMENT_FIELDS)

    def plan_known(self, rows: list[Row], stored: dict[str, Job]) -> None:
        """`stored` has the jobs by reference."""
        own_fields.unpack(stored.values(), self._own)
        for row in rows:
            row.stored = stored.get(row.reference)
        downloads = downloads_among([(row.record, row.stored) for row in rows if row.stored])
        for row in rows:
            self.plan(row, downloads.get(row.stored["id"]) if row.stored else None)

    def plan(self, row: Row, download: Baseline | None = None) -> None:
        record, stored, slots = row.record, row.stored, self._slots
        earlier = slots.unpack(stored["memory"]) if stored else Memory()
        row.plan = plan = plan_job(
            record,
            stored,
            self._zone,
            self._now,
            baseline=download or earlier,
            overwrite=self._choices.overwrite,
            keeps=lambda name: self._choices.keeps(stored or {}, self._linker.label_of(name)),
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
        paid = row.record.paid_so_far if self.has_payments else None
        if paid is not None and is_news("paid", paid):
            # Only what Velocity lacks is added, however the rest was recorded.
            lacking = paid - (row.stored["paid"] if row.stored else 0)
            if lacking > 0:
                row.payment = extras.payment_for(
                    row.record, row.plan.job, lacking, is_news="paid" in earlier.said, now=self._now
                )
            elif lacking < 0 and row.stored:
                row.plan.remarks.append("paid_less")
