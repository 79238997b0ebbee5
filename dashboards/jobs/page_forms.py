"""The forms of the job page and of the finishing sheet."""

from datetime import datetime
from html import escape
from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone
from django.utils.safestring import SafeString

from accounts.guard.identity import Identity
from accounts.models import Team, TeamRole
from dashboards.custom_fields import inputs
from dashboards.custom_fields.definitions import all_fields
from dashboards.custom_fields.models import INPUT_PREFIX
from dashboards.jobs import reopened
from dashboards.jobs.changes import MAX_BACKDATING, USUAL_HOLD, checked_completion
from dashboards.jobs.forms import EditJobForm, NoteForm, as_typed, completion_field
from dashboards.jobs.models import Job, Status

# Every control on the job page names this form, so that without JavaScript any button sends all that was typed.
PAGE_FORM_ID = "job-form"
# One line each, but too long for an input on a phone.
WRAPPED = ("next_action", "address")


class _DatedEditForm(EditJobForm):
    """An edit that may also say when the work was done."""

    def __init__(self, data: Any, job: Job, identity: Identity, **options: Any) -> None:
        super().__init__(data, job, identity, **options)
        self.job, self.identity = job, identity
        for name, field in self.more_fields().items():
            field.show_hidden_initial = True
            stored = field.initial if name.startswith(INPUT_PREFIX) else job.serializable_value(name)
            self.fields[name], self.initial[name] = field, as_typed(field, stored)
        self.initial.update(self.suggestions())
        if self.is_bound:
            self.data = self._completed(dict(data.items()))

    def more_fields(self) -> dict[str, forms.Field]:
        return {"completed_at": completion_field()}

    def suggestions(self) -> dict[str, str]:
        """What fields start with in place of the job's values. Left alone, they change nothing."""
        return {}

    def clean_completed_at(self) -> datetime | None:
        moment = self.cleaned_data["completed_at"]
        return moment and checked_completion(moment, self.identity)


class JobPageForm(_DatedEditForm):
    def __init__(self, data: Any, job: Job, identity: Identity, **options: Any) -> None:
        self.custom_fields = all_fields()
        super().__init__(data, job, identity, **options)
        for name in WRAPPED:
            self.fields[name].widget = forms.Textarea(self.fields[name].widget.attrs | {"rows": 1})
        for field in self.fields.values():
            field.widget.attrs |= {"form": PAGE_FORM_ID, "autocomplete": "off"}
            if isinstance(field.widget, forms.TextInput | forms.EmailInput | forms.Textarea):
                field.widget.attrs.setdefault("placeholder", "Add")

    def more_fields(self) -> dict[str, forms.Field]:
        done = self.job.counted_at
        may_redate = done and (self.identity.is_admin or done >= timezone.now() - MAX_BACKDATING)
        fields = super().more_fields() if may_redate else {}
        if self.identity.is_office:
            fields["team"] = forms.ModelChoiceField(Team.objects.here(), required=False, empty_label="No team")
        elif self.job.assignee_id == self.identity.membership_id:
            # Staff may move their own job into one of their teams, but not out of every team.
            own = self.identity.team_ids(TeamRole.ADMIN, TeamRole.MEMBER)
            if set(own) - {self.job.team_id}:
                teams = Team.objects.here().filter(Q(pk__in=own) | Q(pk=self.job.team_id))
                has_team = self.job.team_id is not None
                fields["team"] = forms.ModelChoiceField(
                    teams, required=has_team, empty_label=None if has_team else "No team"
                )
        return fields | inputs.form_fields(self.custom_fields, self.job.custom_values, self.data)

    def suggestions(self) -> dict[str, str]:
        return {} if self.job.status == Status.ON_HOLD else {"hold_until": str(self.identity.today() + USUAL_HOLD)}

    def clean(self) -> Any:
        super().clean()
        touched = self.touched()
        if {"team", "assignee"} <= set(touched) and not self.identity.is_office:
            self.add_error("team", "Change the team or the rep, then save before you change the other.")
        if "completed_at" in touched and not self.data["completed_at"]:
            self.add_error("completed_at", "Say when the work was done, or reopen the job.")
        for name in self.cleaned_data.keys() & WRAPPED:
            self.cleaned_data[name] = " ".join(self.cleaned_data[name].splitlines())
        return self.cleaned_data

    def first_seen_inputs(self) -> SafeString:
        """The hidden inputs that say what each field held when the page was drawn."""
        # Written out, since `as_hidden()` renders three templates for each.
        seen = ((field, self.data.get(field.html_initial_name, field.value())) for field in self.visible_fields())
        rows = ((escape(field.html_initial_name), "" if value is None else escape(str(value))) for field, value in seen)
        return SafeString("".join(f'<input type="hidden" name="{name}" value="{value}">' for name, value in rows))


class FinishForm(_DatedEditForm):
    """Completes the job, with whatever else its sheet changed. An empty time means now, or its earlier one if asked."""

    def suggestions(self) -> dict[str, str]:
        return {"completed_at": ""}

    def first_seen(self) -> dict[str, str]:
        return {name: self.data.get(self.add_initial_prefix(name), value) for name, value in self.initial.items()}

    def changes(self) -> dict[str, Any]:
        changes = super().changes() | {"status": Status.COMPLETED}
        keeps_date = self.data.get("keep_date") and not changes.get("completed_at")
        if keeps_date and (stamp := reopened.earlier_stamp(self.job)) is not None:
            changes["completed_at"] = stamp
        return changes


def optional_note(data: Any = None) -> NoteForm:
    """The note that may come along with any change."""
    form = NoteForm(data, auto_id="note_%s")
    form.fields["body"].required = False
    for field in form.fields.values():
        field.widget.attrs |= {"form": PAGE_FORM_ID}
    form.fields["body"].widget.attrs["rows"] = 2
    return form
