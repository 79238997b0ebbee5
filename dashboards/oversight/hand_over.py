"""Giving one person's open jobs and prospects to another, as when they leave."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.defaultfilters import pluralize

from accounts.models import Membership
from accounts.models.people import NOT_ASSIGNABLE
from dashboards.jobs.models import Job
from dashboards.oversight.pages import admin_page
from dashboards.prospects.models import Prospect

KEEP, NOBODY = "keep", "nobody"


def open_work(person: Membership) -> dict[str, Any]:
    work: dict[str, Any] = {"job": Job.objects.here().open(), "prospect": Prospect.objects.here().open()}
    return {noun: rows.filter(assignee=person) for noun, rows in work.items()}


class HandOverForm(forms.Form):
    """One choice for each kind of work that the person still holds."""

    def __init__(self, data: Any, person: Membership) -> None:
        super().__init__(data)
        self.names = {str(heir.pk): heir.name for heir in Membership.objects.assignable().exclude(pk=person.pk)}
        choices = [
            ("", "Choose…"),
            *self.names.items(),
            (NOBODY, "Nobody (unassigned)"),
            (KEEP, f"{person} (no change)"),
        ]
        for noun, rows in open_work(person).items():
            if count := rows.count():
                self.fields[noun] = forms.ChoiceField(
                    label=f"Give {count:,} open {noun}{pluralize(count)} to",
                    choices=choices,
                    error_messages={"invalid_choice": NOT_ASSIGNABLE},
                )


def page(request: HttpRequest, membership_id: UUID) -> HttpResponse:
    person = get_object_or_404(Membership.objects.here(), pk=membership_id)
    form = HandOverForm(request.POST if request.method == "POST" else None, person)
    if not form.is_valid():
        return admin_page(request, "hand_over", f"Hand over {person}'s work", person=person, form=form)
    for noun, heir in form.cleaned_data.items():
        if heir != KEEP:
            moved = open_work(person)[noun].update(assignee_id=None if heir == NOBODY else heir)
            messages.success(request, f"Gave {moved:,} {noun}{pluralize(moved)} to {form.names.get(heir, NOBODY)}.")
    return redirect("admin:accounts_membership_changelist")
