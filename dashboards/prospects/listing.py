"""The prospect list, in the order in which to work it."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import BadRequest
from django.db.models import Case, Q, TextField, Value, When
from django.db.models.functions import Cast, Coalesce
from django.http import HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from accounts.guard.identity import Identity, Request
from accounts.models import Membership, Organisation
from accounts.request_form import request_form_url
from dashboards.campaigns.models import Campaign, LiveCampaign
from dashboards.common import export
from dashboards.common.paging import PAGE_SIZE, Page, position_of, read_position
from dashboards.common.sorted_paging import LOST
from dashboards.prospects.models import OPEN_STAGES, Prospect, ProspectQuerySet, Stage

STAGES = [("", "Open"), ("overdue", "Overdue"), *Stage.choices, ("all", "All")]
HEADERS = ["Name", "Phone", "Email", "Address", "Need", "Stage", "Next follow-up", "Assignee", "Campaign", "Created"]
LAST_PAGE = 10_000
CLOSED_STAGES = [stage for stage in Stage.values if stage not in OPEN_STAGES]
NEWEST = ("-created_at", "id")


class ProspectFilter(forms.Form):
    q = forms.CharField(label="Search", max_length=200, required=False)
    stage = forms.ChoiceField(choices=STAGES, required=False)
    assignee = forms.RegexField(r"^(none|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})\Z", label="Rep", required=False)
    # The list's own links use `after` and `before`, which cost the same at any depth.
    page = forms.IntegerField(min_value=1, max_value=LAST_PAGE, required=False)

    def prospects(self, identity: Identity) -> ProspectQuerySet:
        stage, assignee, today = self.cleaned_data["stage"], self.cleaned_data["assignee"], identity.today()
        found = Prospect.objects.worked_by(identity)
        if stage != "all":
            found = found.filter(stage=stage) if stage in Stage.values else found.open()
        if stage == "overdue":
            found = found.overdue(today)
        if assignee:
            found = found.filter(assignee_id=None if assignee == "none" else assignee)
        if self.cleaned_data["q"]:
            found = found.matching(self.cleaned_data["q"])
        # One with no follow-up yet is wanted today: after the overdue, and before those that can wait.
        due = Case(When(stage__in=OPEN_STAGES, then=Coalesce("follow_up_on", Value(today))), default=Value(date.max))
        return found.select_related("assignee").annotate(due=due).order_by("due", *NEWEST)

    def rows(self, prospects: ProspectQuerySet, start: int, stop: int) -> list[Prospect]:
        """A slice of `prospects`. Only the open ones need sorting: an index has the closed ones in order."""
        stage = self.cleaned_data["stage"]
        if stage in CLOSED_STAGES:
            return list(prospects.order_by(*NEWEST)[start:stop])
        if stage != "all":
            return list(prospects[start:stop])
        found = list(prospects.open()[start:stop])
        if len(found) == stop - start:
            return found
        still_open = start + len(found) if found or not start else prospects.open().count()
        closed = prospects.filter(stage__in=CLOSED_STAGES).order_by(*NEWEST)
        return found + list(closed[max(start - still_open, 0) : stop - still_open])

    def page_of(self, prospects: ProspectQuerySet, query: Mapping[str, Any]) -> Page:
        after, before = query.get("after"), query.get("before")
        if before and len(found := self._beyond(prospects, before, backwards=True)) > PAGE_SIZE:
            found = found[:PAGE_SIZE][::-1]
            return Page(found, _position(found[0]), _position(found[-1]))
        if after and not before:
            found = self._beyond(prospects, after, backwards=False)
            previous = _position(found[0]) if found else after
        else:
            start = ((self.cleaned_data["page"] or 1) - 1) * PAGE_SIZE
            found = self.rows(prospects, start, start + PAGE_SIZE + 1)
            previous = start and (_position(found[0]) if found else f"{date.max}_0_{'f' * 32}")
        return Page(found[:PAGE_SIZE], previous or None, _position(found[-2]) if len(found) > PAGE_SIZE else None)

    def _beyond(self, prospects: ProspectQuerySet, position: str, backwards: bool) -> list[Prospect]:
        """One more than a page, nearest first."""
        day, _, rest = position.partition("_")
        try:
            due, (created, row_id) = date.fromisoformat(day), read_position(rest)
        except ValueError as error:
            raise BadRequest(LOST) from error
        later, earlier = ("lt", "gt") if backwards else ("gt", "lt")
        by_time = Q(**{f"created_at__{earlier}e": created}) & (~Q(created_at=created) | Q(**{f"id__{later}": row_id}))
        still_open = prospects.open().filter(Q(**{f"due__{later}": due}) | Q(by_time, due=due))
        closed = prospects.filter(stage__in=CLOSED_STAGES).order_by(*NEWEST)
        if due == date.max:
            closed = closed.filter(by_time)
        stage = self.cleaned_data["stage"]
        parts = [] if stage in CLOSED_STAGES else [still_open]
        if stage in (*CLOSED_STAGES, "all") and (due == date.max or not backwards):
            parts.append(closed)
        found: list[Prospect] = []
        for part in [each.reverse() for each in reversed(parts)] if backwards else parts:
            found += part[: PAGE_SIZE + 1 - len(found)]
        return found


def _position(prospect: Any) -> str:
    return f"{prospect.due}_{position_of(prospect)}"


@require_safe
def prospect_list(request: Request) -> HttpResponseBase:
    identity = request.identity
    chosen = ProspectFilter(request.GET)
    context: dict[str, Any] = {"filter": chosen, "stages": STAGES}
    if chosen.is_valid():
        prospects = chosen.prospects(identity)
        if export.is_requested(request):
            return export.download(request, "prospects", HEADERS, _rows(identity, prospects))
        page = chosen.page_of(prospects, request.GET)
        context |= {"prospects": page.rows, "page": page}
    if identity.is_office:
        people = Membership.objects.colleagues().values_list(Cast("id", TextField()), "name")
        org = Organisation.objects.get(pk=identity.org_id)
        context |= {"people": [("none", "Nobody"), *people], "org": org, "link": request_form_url(org.slug)}
    return render(request, "prospects/list.html", context, status=200 if chosen.is_valid() else 400)


def _rows(identity: Identity, prospects: ProspectQuerySet) -> Iterator[list[Any]]:
    readable: Any = Campaign.objects.here() if identity.is_admin else LiveCampaign.objects
    campaigns = dict(readable.values_list("id", "name"))
    for each in prospects.iterator():
        yield [
            *(each.name, each.phone, each.email, each.address, each.need, each.get_stage_display(), each.follow_up_on),
            *(each.assignee and each.assignee.name, campaigns.get(each.campaign_id), each.created_at),
        ]
