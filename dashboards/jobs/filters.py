"""The job list's filters, which live in its URL."""

from datetime import datetime, timedelta
from functools import partial
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import Q

from accounts.guard.identity import Identity
from dashboards.common.dates import DATE_RANGE, EARLIEST, LATEST, start_of_day
from dashboards.common.paging import Page
from dashboards.common.search import Hints, Likely
from dashboards.custom_fields.definitions import all_fields
from dashboards.custom_fields.models import INPUT_PREFIX
from dashboards.jobs import custom_filters, finding, sorting
from dashboards.jobs.fields import OPEN_STATUSES
from dashboards.jobs.models import IS_OPEN, Job, JobQuerySet, Outcome, Status

STATUSES = [("open", "Open"), *Status.choices]
OUTCOMES = [*Outcome.choices, ("none", "None yet")]
PEOPLE = [("me", "Me"), ("nobody", "Nobody")]


class JobFilter(forms.Form):
    q = forms.CharField(label="Search", max_length=200, required=False)
    status = forms.ChoiceField(choices=STATUSES, required=False)
    outcome = forms.ChoiceField(choices=OUTCOMES, required=False)
    assignee = forms.CharField(label="Rep", required=False)
    team = forms.UUIDField(required=False, error_messages={"invalid": "That is not a team."})
    visit_from = forms.DateField(label="Visit from", required=False, validators=DATE_RANGE)
    visit_to = forms.DateField(label="Visit to", required=False, validators=DATE_RANGE)
    sort = forms.ChoiceField(label="Sort by", choices=sorting.CHOICES, required=False)

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        # `from` is a Python keyword, so these cannot be declared above.
        self.fields["from"] = forms.DateField(label="Created from", required=False, validators=DATE_RANGE)
        self.fields["to"] = forms.DateField(label="Created to", required=False, validators=DATE_RANGE)
        sent = [name for name in self.data if name.startswith(INPUT_PREFIX) and self.data[name]]
        self.custom_fields = all_fields() if sent else []
        self.fields |= custom_filters.form_fields(self.custom_fields)
        # Ignoring one would list jobs that were not asked for.
        self.fields |= {name: custom_filters.unknown_filter(name) for name in sent if name not in self.fields}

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
        jobs, times = self._without_visits(identity), self._visit_times()
        if times:
            jobs = jobs.filter(finding.visited(identity, *times))
        return jobs if self._is_in_sight(identity) else jobs.visible_to(identity)

    def page(self, identity: Identity) -> Page:
        """The page of `jobs()` that the URL asks for, as `sorting.sorted_ids()` gives it."""
        if not self.is_valid():
            return Page([], None, None)
        jobs, times = self._without_visits(identity), self._visit_times()
        if not times:
            return self._page_of(jobs, identity)
        is_newest_first = self.cleaned_data["sort"] in ("", sorting.NEWEST) and not self.data.get("before")
        if is_newest_first and (newest := finding.newest_visited(identity, *times)):
            page = self._page_of(jobs.filter(newest), identity)
            if page.older:
                return page
        return self._page_of(jobs.filter(finding.visited(identity, *times)), identity)

    def _page_of(self, jobs: JobQuerySet, identity: Identity) -> Page:
        order = self.cleaned_data["sort"] or sorting.NEWEST
        if self._is_in_sight(identity):
            return sorting.sorted_ids(jobs, order, self.data)
        if not jobs.is_sifted():
            return sorting.sorted_ids(jobs.visible_to(identity), order, self.data)
        if order in (sorting.NEWEST, sorting.OLDEST) and len(identity.team_ids()) <= finding.MAX_TEAMS_READ_APART:
            return sorting.sorted_ids(jobs, order, self.data, partial(finding.first_in_sight, identity))
        return sorting.sorted_ids(jobs.filter(finding.in_sight(identity)), order, self.data)

    def _is_in_sight(self, identity: Identity) -> bool:
        """Where a filter implies `visible_to()`, repeating it only misleads Postgres. The policy still decides."""
        assignee, team = self.cleaned_data["assignee"], self.cleaned_data["team"]
        return identity.is_office or assignee in ("me", identity.membership_id) or team in identity.team_ids()

    def _visit_times(self) -> tuple[datetime, datetime] | None:
        first, last = self.cleaned_data["visit_from"], self.cleaned_data["visit_to"]
        if not (first or last):
            return None
        return start_of_day(first or EARLIEST.date()), start_of_day((last or LATEST.date()) + timedelta(days=1))

    def _without_visits(self, identity: Identity) -> JobQuerySet:
        chosen = self.cleaned_data
        jobs = Job.objects.filter(org_id=identity.org_id)
        status, outcome = chosen["status"], chosen["outcome"]
        in_status = IS_OPEN if status == "open" else Q(status=status) if status else Q()
        with_outcome = Q(outcome="" if outcome == "none" else outcome) if outcome else Q()
        if status in ("open", *OPEN_STATUSES):
            # Open jobs are few, and have indexes of their own. Nearly all have no outcome, which Postgres cannot know.
            jobs = jobs.filter(in_status, Likely(with_outcome) if outcome == "none" else with_outcome)
        elif status or outcome:
            jobs = jobs.filter(finding.in_state(identity, in_status & with_outcome))
        if chosen["assignee"]:
            named = {"me": identity.membership_id, "nobody": None}
            jobs = jobs.filter(assignee_id=named.get(chosen["assignee"], chosen["assignee"]))
        if chosen["team"]:
            jobs = jobs.filter(team_id=chosen["team"])
        if chosen["from"]:
            jobs = jobs.filter(created_at__gte=start_of_day(chosen["from"]))
        if chosen["to"]:
            jobs = jobs.filter(created_at__lt=start_of_day(chosen["to"] + timedelta(days=1)))
        if not (self.custom_fields or chosen["q"]):
            return jobs
        hints = Hints(finding.sample_for(identity), finding.span_of)
        jobs = custom_filters.narrowed(jobs, self.custom_fields, chosen, hints)
        return jobs.matching(chosen["q"], hints) if chosen["q"] else jobs
