"""Turns the names in a record into ids, and sorts out what is not one of its job's columns."""

from dataclasses import dataclass, field
from typing import Any

from accounts.models import Team
from dashboards.campaigns.models import Campaign, CampaignStatus
from dashboards.jobs.fields import CHOICES, Kind, field_names
from dashboards.spreadsheets.reading import Record, Records
from dashboards.spreadsheets.reading.findings import Tally

from . import extras
from .inviting import Inviting
from .memory import Packed
from .names import Names, People
from .own_fields import OwnFields
from .planning import Job, Plan

LINKS = tuple(field_names(lambda field: field.kind is Kind.LINK))


@dataclass(slots=True)
class Row:
    """A record on its way into the database. Planning fills all that follows `contacts`."""

    record: Record
    crew: list[str]
    contacts: list[tuple[str, str]]
    stored: Job | None = None
    plan: Plan = field(init=False)
    # None where the job's memory stays as it is.
    memory: Packed | None = None
    payment: dict[str, Any] | None = None
    adds_crew: bool = False
    adds_contacts: bool = False

    @property
    def id(self) -> str:
        return self.plan.job["id"]

    @property
    def reference(self) -> str:
        return self.record.values["reference"]

    @property
    def changed_fields(self) -> list[str]:
        added = {"notes": self.plan.notes, "paid": self.payment, "crew": self.adds_crew, "contacts": self.adds_contacts}
        return [*self.plan.changes, *filter(added.get, added)]


class Linker:
    def __init__(self, records: Records, remarks: Tally, inviting: Inviting | None, *, dry_run: bool) -> None:
        # A campaign known only from old jobs must not appear among those that are running.
        self.teams, self.campaigns = Names(Team), Names(Campaign, status=CampaignStatus.ENDED)
        self.people = People(inviting, dry_run=dry_run)
        self.own = OwnFields(records.own_columns, remarks)
        self._is_own_download = records.is_own_download

    def link(self, record: Record) -> Row:
        values = record.values
        if "team" in values:
            values["team_id"] = self.teams.id_of(values.pop("team"))
        if "campaign" in values:
            values["campaign_id"] = self.campaigns.id_of(values.pop("campaign"))
        for name in CHOICES:
            if name in values:
                values[name] = values[name] or ""
        crew = self._link_people(record)
        if not record.extras:
            return Row(record, crew, [])
        self.own.link(record)
        return Row(record, crew, extras.contacts_of(record))

    def save(self) -> None:
        self.teams.save()
        self.campaigns.save()

    def label_of(self, name: str) -> str:
        """A column's name as people know it."""
        own = self.own.by_name.get(name)
        return own.label if own else name.removesuffix("_id")

    def text_of(self, name: str, value: Any) -> str:
        """A column's value as people know it."""
        if own := self.own.by_name.get(name):
            return own.display(value)
        if name in CHOICES:
            return value.replace("_", " ")
        named: dict[str, Names | People] = {"team": self.teams, "campaign": self.campaigns, "assignee": self.people}
        return named[name.removesuffix("_id")].name_of(value) if name.endswith("_id") else str(value)

    def _link_people(self, record: Record) -> list[str]:
        """Sets the assignee, and returns the crew where there are several. A name that has no place goes to a note."""
        values = record.values
        first, others = values.pop("assignee", None), record.extras.get("crew", []) if record.extras else []
        rep = self.people.id_of(first) if first else None
        # A name that fits nobody leaves the job with whoever has it.
        if rep or first == "":
            values["assignee_id"] = rep
        if not others and (rep or not first or self._is_own_download):
            return []
        crew = [*([rep] if first else []), *map(self.people.id_of, others)]
        if None in crew or not values.get("scheduled_at"):
            extras.add_note(record, "Crew" if others else "Rep", [*filter(None, [first]), *others])
        return list(dict.fromkeys(filter(None, crew))) if others and values.get("scheduled_at") else []
