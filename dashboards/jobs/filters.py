"""The job list's filters, which live in its URL."""

from datetime import datetime, timedelta
from functools import cached_property
from typing import Any
from uuid import UUID

from django import forms

from accounts.guard.identity import Identity
from dashboards.common.dates import DATE_RANGE, EARLIEST, LATEST, start_of_day
from dashboards.common.paging import Page
from dashboards.common.search import Likely, Words
from dashboards.custom_fields.definitions import all_fields
from dashboards.custom_fields.models import INPUT_PREFIX
from dashboards.jobs import custom_filters, finding, sorting
from dashboards.jobs.fields import OPEN_STATUSES
from dashboards.jobs.models import HAS_OPEN_STATUS, Job, JobQuerySet, Outcome, Status
from velocity.database.fragments import Sql, all_of
from velocity.database.plans import kept_plans

STATUSES = [("open", "Open"), *Status.choices]
OUTCOMES = [*Outcome.choices, ("none", "None yet")]
PEOPLE = [("me", "Me"), ("nobody", "Nobody")]
# Declared in the form, these would be copied for each request, and `from` is a Python keyword.
FIELDS: dict[str, forms.Field] = {
    "q": forms.CharField(label="Search", max_length=200, required=False),
    "status": forms.ChoiceField(choices=STATUSES, required=False),
    "outcome": forms.ChoiceField(choices=OUTCOMES, required=False),
    "assignee": forms.CharField(label="Rep", required=False),
    "team": forms.UUIDField(required=False, error_messages={"invalid": "That is not a team."}),
    "visit_from": forms.DateField(label="Visit from", required=False, validators=DATE_RANGE),
    "visit_to": forms.DateField(label="Visit to", required=False, validators=DATE_RANGE),
    "sort": forms.ChoiceField(label="Sort by", choices=sorting.CHOICES, required=False),
    "from": forms.DateField(label="Created from", required=False, validators=DATE_RANGE),
    "to": forms.DateField(label="Created to", required=False, validators=DATE_RANGE),
}


class JobFilter(forms.Form):
    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.fields = dict(FIELDS)
        sent = [name for name in self.data if name.startswith(INPUT_PREFIX) and self.data[name]]
        with kept_plans():
            self.custom_fields = all_fields() if sent else []
        known = {control.name: control for control in custom_filters.controls(self.custom_fields, self.data)}
        for name in sent:
            # Ignoring an unknown one would list jobs that were not asked for.
            control = known.get(name)
            self.fields[name] = custom_filters.form_field(control) if control else custom_filters.unknown_filter(name)

    def clean_assignee(self) -> str | UUID:
        chosen = self.cleaned_data["assignee"]
        try:
            return chosen if chosen in ("", *dict(PEOPLE)) else UUID(chosen)
        except ValueError:
            raise forms.ValidationError("That is not a rep.") from None

    def clean(self) -> Any:
        for start, end in (("from", "to"), ("visit_from", "visit_to")):
            first, last = self.cleaned_data.get(start), self.cleaned_data.get(end)
            if first and last and first > last:
                self.add_error(end, "This is before the first day.")
        custom_filters.check_ranges(self, self.custom_fields)
        return self.cleaned_data

    def custom_controls(self) -> list[custom_filters.Control]:
        return list(custom_filters.controls(self.custom_fields or all_fields(), self.data))

    def narrowed_by(self) -> int:
        """How many filters, search and order aside, are set."""
        return sum(bool(self.data.get(name)) for name in self.fields if name not in ("q", "sort"))

    def jobs(self, identity: Identity) -> JobQuerySet:
        if not self.is_valid():
            return Job.objects.none()
        conditions, times = self._without_visits(identity), self._visit_times()
        if times:
            conditions.append(finding.visited(identity, *times))
        jobs = Job.objects.filter(all_of(conditions).as_filter())
        return jobs if self._is_in_sight(identity) else jobs.visible_to(identity)

    def page(self, identity: Identity) -> Page:
        """The page of `jobs()` that the URL asks for. Its rows have only an `id` and a `sort_key`."""
        if not self.is_valid():
            return Page([], None, None)
        conditions, times = self._without_visits(identity), self._visit_times()
        order = self.cleaned_data["sort"] or sorting.NEWEST

        def page_of(*more: Sql) -> Page:
            jobs = sorting.Selection(identity, [*conditions, *more], self._is_in_sight(identity), self._words)
            return jobs.page(order, self.data)

        if not times:
            return page_of()
        is_newest_first = order == sorting.NEWEST and not self.data.get("before")
        if is_newest_first and (newest := finding.newest_visited(identity, *times)) and (page := page_of(newest)).older:
            return page
        return page_of(finding.visited(identity, *times))

    @cached_property
    def _words(self) -> Words | None:
        return Job.objects.read_words(self.cleaned_data["q"]) if self.cleaned_data["q"] else None

    def _is_in_sight(self, identity: Identity) -> bool:
        """Where a filter implies `visible_to()`, repeating it only misleads Postgres. The policy still decides."""
        assignee, team = self.cleaned_data["assignee"], self.cleaned_data["team"]
        return identity.is_office or assignee in ("me", identity.membership_id) or team in identity.team_ids()

    def _visit_times(self) -> tuple[datetime, datetime] | None:
        first, last = self.cleaned_data["visit_from"], self.cleaned_data["visit_to"]
        if not (first or last):
            return None
        return start_of_day(first or EARLIEST.date()), start_of_day((last or LATEST.date()) + timedelta(days=1))

    def _without_visits(self, identity: Identity) -> list[Sql]:
        chosen = self.cleaned_data
        conditions = [finding.of_organisation(identity), *self._in_state(identity)]
        if rep := chosen["assignee"]:
            is_theirs = Sql("jobs.assignee_id = %s", identity.membership_id if rep == "me" else rep)
            conditions.append(Sql("jobs.assignee_id is null") if rep == "nobody" else is_theirs)
        if chosen["team"]:
            conditions.append(Sql("jobs.team_id = %s", chosen["team"]))
        if chosen["from"]:
            conditions.append(Sql("jobs.created_at >= %s", start_of_day(chosen["from"])))
        if chosen["to"]:
            conditions.append(Sql("jobs.created_at < %s", start_of_day(chosen["to"] + timedelta(days=1))))
        conditions += custom_filters.conditions(identity, self.custom_fields, chosen)
        return [*conditions, finding.found_by(identity, self._words)] if self._words else conditions

    def _in_state(self, identity: Identity) -> list[Sql]:
        status, outcome = self.cleaned_data["status"], self.cleaned_data["outcome"]
        in_status = [HAS_OPEN_STATUS if status == "open" else Sql("jobs.status = %s", status)] if status else []
        with_outcome = [Sql("jobs.outcome = %s", "" if outcome == "none" else outcome)] if outcome else []
        if status in ("open", *OPEN_STATUSES):
            # Open jobs are few, and have indexes of their own. Nearly all have no outcome, which Postgres cannot know.
            return [*in_status, *(map(Likely, with_outcome) if outcome == "none" else with_outcome)]
        return [finding.in_state(identity, all_of(in_status + with_outcome))] if status or outcome else []
