"""Writes a batch of planned rows, and its entry in the journal."""

from dashboards.spreadsheets.reading.extras import OWN

from . import extras, own_fields, store
from .journal import Batch, Journal, payment_fingerprint
from .linking import Row


class Writer:
    """`written` are the columns of `jobs` that the file fills, and `own` the names of its own fields."""

    def __init__(self, written: list[str], own: list[str], zone: str, author: str | None, journal: Journal) -> None:
        self._written, self._own, self._zone, self._author, self._journal = written, own, zone, author, journal

    def as_columns(self, new: list[Row]) -> store.Columns:
        jobs = [row.plan.job for row in new]
        own_fields.pack(jobs, self._own)
        return store.as_columns(self._written, jobs)

    def write_rest(self, rows: list[Row]) -> None:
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
        visits, places = extras.save_crews(crews, self._zone)

        batch, known_ids = Batch(made=[row.id for row in new]), {row.id for row in known}
        batch.payments = [[payment["id"], payment["job_id"], payment_fingerprint(payment)] for payment in payments]
        batch.visits, batch.places = ([one for one in made if one[1] in known_ids] for made in (visits, places))
        for row in known:
            if row.stored and (row.memory or row.changed_fields):
                batch.add_known(row.plan, row.stored, row.memory)
        self._journal.save(batch)
