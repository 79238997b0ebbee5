from copy import deepcopy
from datetime import date, datetime
from functools import cache
from typing import Any

from django import forms
from django.db.models import Q

from accounts.forms.idempotency import IdempotentForm, page_key_field
from accounts.forms.style import DateInput, DateTimeInput, LongSelect
from accounts.guard.identity import Identity
from accounts.models import Membership, Team, TeamMember, TeamRole
from dashboards.campaigns.models import LiveCampaign
from dashboards.common.amount_fields import AmountInput
from dashboards.custom_fields import inputs
from dashboards.custom_fields.definitions import all_fields
from dashboards.jobs import list_choices
from dashboards.jobs.changes import checked_completion, first_status, hold_problem
from dashboards.jobs.fields import BY_NAME, MAX_LENGTHS, MODEL_FIELDS, Edit, Kind, Outcome, Section, Status, field_names
from dashboards.jobs.models import MAX_NOTE_LENGTH, Job

CUSTOMER_FIELDS = field_names(lambda field: field.on_create and field.section is Section.CUSTOMER)
KIND_WIDGETS = {
    Kind.TIME: DateTimeInput(),
    Kind.DAY: DateInput(),
    Kind.PHONE: forms.TextInput({"type": "tel"}),
    Kind.MONEY: AmountInput(),
}
WIDGETS: dict[str, Any] = {field.name: KIND_WIDGETS[field.kind] for field in MODEL_FIELDS if field.kind in KIND_WIDGETS}


def job_fields(*names: str) -> dict[str, forms.Field]:
    """Copies, as a form class hands its fields to each form."""
    return {name: deepcopy(field) for name, field in _base_fields(*names).items()}


@cache
def _base_fields(*names: str) -> dict[str, forms.Field]:
    fields = forms.fields_for_model(Job, fields=names, widgets=WIDGETS)
    # A form field inherits its model field's length and digits, but not its range.
    for column in Job._meta.fields:
        if column.name in fields and BY_NAME[column.name].kind in (Kind.TIME, Kind.DAY, Kind.INTEGER):
            fields[column.name].validators.extend(column.validators)
    return fields


def version_field() -> forms.IntegerField:
    missing = {"required": "The form does not say which version of the job it changes."}
    return forms.IntegerField(widget=forms.HiddenInput, min_value=1, max_value=2**31 - 1, error_messages=missing)


def completion_field() -> forms.DateTimeField:
    return forms.DateTimeField(label="When the work was done", required=False, widget=DateTimeInput())


def check_hold(form: forms.BaseForm, status: str, until: date | None) -> None:
    # A hold that waited in an offline queue may have run out on the way.
    if problem := hold_problem(status, until, may_have_passed="late" in form.data):
        form.add_error("hold_until", problem)


def as_typed(field: forms.Field, value: Any) -> str:
    """The text that a browser sends back for `value` if nobody touches the field."""
    value = field.prepare_value(value)
    if not isinstance(field, forms.ChoiceField):
        value = field.widget.format_value(value)
    return "" if value is None else str(value).replace("\r", "").replace("\n", " ")


class StatusForm(forms.Form):
    version = version_field()
    status = forms.ChoiceField(choices=Status.choices)
    hold_until = forms.DateField(label="On hold until", required=False)

    def clean(self) -> Any:
        check_hold(self, self.cleaned_data.get("status", Status.ON_HOLD), self.cleaned_data.get("hold_until"))
        return self.cleaned_data

    def changes(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in ("status", "hold_until") if self.cleaned_data[name]}


class UndoForm(forms.Form):
    change = forms.UUIDField()


class EditJobForm(forms.Form):
    """Each field carries the value that its editor first saw, so `changes()` is only what they touched."""

    version = version_field()

    PROGRESS = tuple(
        field_names(
            lambda field: field.edit is Edit.PROGRESS, first=["status", "outcome", "claim_amount", "next_action"]
        )
    )
    DETAILS = tuple(field_names(lambda field: field.edit is Edit.DETAILS))

    def __init__(self, data: Any, job: Job, identity: Identity, **options: Any) -> None:
        super().__init__(data, **options)
        self.fields |= job_fields(*self.PROGRESS, *self.DETAILS)
        self.fields["outcome"].choices = [("", "None yet"), *Outcome.choices]  # type: ignore[attr-defined]
        if job.may_be_reassigned_by(identity):
            people, widget = Membership.objects.assignable(keeping=job.assignee_id).only("name", "user"), None
            if identity.is_office:
                widget = LongSelect(lambda: [("", "Nobody"), *list_choices.reps(identity, keeping=job.assignee_id)])
            else:
                people = people.filter(Q(teams__team_id=job.team_id) | Q(pk=job.assignee_id)).distinct()
            self.fields["assignee"] = forms.ModelChoiceField(
                people, label="Rep", required=False, empty_label="Nobody", widget=widget
            )
        for name, field in self.fields.items():
            self.initial[name] = as_typed(field, job.serializable_value(name))
            field.show_hidden_initial = name != "version"
        if self.is_bound:
            self.data = self._completed(dict(self.data.items()))

    def _completed(self, sent: dict[str, Any]) -> dict[str, Any]:
        """A field that was not sent keeps its value."""
        for name in self.fields.keys() - {"version"}:
            first_seen = sent.setdefault(self.add_initial_prefix(name), self.initial[name])
            sent.setdefault(name, first_seen)
        return sent

    def touched(self) -> list[str]:
        typed_over = (name for name in self.changed_data if name != "version")
        return [name for name in typed_over if self.data[name] != self.data[self.add_initial_prefix(name)]]

    def clean(self) -> Any:
        touched = self.touched()
        # An imported value that this form would refuse must not block a change to another field.
        for name in self.fields.keys() - {"version", *touched}:
            self.errors.pop(name, None)
        if "hold_until" in touched:
            check_hold(self, self.data["status"], self.cleaned_data.get("hold_until"))
        return self.cleaned_data

    def changes(self) -> dict[str, Any]:
        return inputs.gathered({name: self.cleaned_data[name] for name in self.touched()})

    def progress_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*self.PROGRESS, "assignee") if name in self.fields]

    def detail_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.DETAILS]

    def details_need_attention(self) -> bool:
        return self.is_bound and any(name in self.DETAILS for name in self.touched())


class NewJobForm(IdempotentForm):
    # Pages that are already open send their page key as `nonce`.
    id, nonce, page_key_name = None, page_key_field(), "nonce"  # type: ignore[assignment]
    # Release 1's fields in its order, so that its forms keep their idempotency keys. Never add to this.
    _KEYED = (
        *("nonce", "title", "next_action", "customer_name", "customer_phone", "customer_email", "address"),
        *("scheduled_at", "due_at", "claim_amount", "reference", "assignee", "team", "campaign"),
    )

    def __init__(self, data: Any, identity: Identity) -> None:
        super().__init__(data)
        self.identity = identity
        teams, people = Team.objects.here(), Membership.objects.assignable()
        if not identity.is_office:
            teams = teams.filter(pk__in=identity.team_ids(TeamRole.ADMIN, TeamRole.MEMBER))
            led = Q(teams__team_id__in=identity.team_ids(TeamRole.ADMIN))
            people = people.filter(led | Q(pk=identity.membership_id)).distinct()
        self.fields |= job_fields(*field_names(lambda field: field.on_create and field.kind is not Kind.LINK))
        self.fields |= {
            "completed_at": completion_field(),
            "reference": forms.CharField(
                max_length=MAX_LENGTHS["reference"], required=False, help_text="Leave empty to have one made."
            ),
            "assignee": forms.ModelChoiceField(people, label="Rep", required=False, empty_label="Nobody yet"),
            "team": forms.ModelChoiceField(teams, required=False, empty_label="No team"),
            "campaign": forms.ModelChoiceField(LiveCampaign.objects.all(), required=False, empty_label="None"),
        }
        self.custom_fields = all_fields()
        self.fields |= inputs.form_fields(self.custom_fields, {}, data)
        if not identity.is_office:
            working_teams = identity.team_ids(TeamRole.ADMIN, TeamRole.MEMBER)
            self.initial = {"assignee": identity.membership_id, "team": next(iter(working_teams), None)}

    def clean_completed_at(self) -> datetime | None:
        moment = self.cleaned_data["completed_at"]
        return moment and checked_completion(moment, self.identity)

    def clean(self) -> Any:
        team, assignee = self.cleaned_data.get("team"), self.cleaned_data.get("assignee")
        if self.identity.is_office or self.errors or (assignee and assignee.pk == self.identity.membership_id):
            return super().clean()
        if team is None:
            self.add_error("team", "Choose a team, or assign the job to yourself.")
        elif assignee and not self._may_assign(team, assignee):
            self.add_error("assignee", f"Only an admin of {team} can assign its jobs, and only to its members.")
        return super().clean()

    def answers(self) -> str:
        added = [(name, self.data[name]) for name in sorted(self.fields.keys() - self._KEYED) if self.data.get(name)]
        return repr([self.identity.membership_id, *map(self.data.get, self._KEYED), *added])

    def work_fields(self) -> list[forms.BoundField]:
        names = field_names(lambda field: field.section in (Section.JOB, Section.WHEN), first=["next_action"])
        return [
            self[name] for name in names if name in self.fields and name not in ("title", "reference", "completed_at")
        ]

    def customer_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in CUSTOMER_FIELDS]

    def who_fields(self) -> list[forms.BoundField]:
        names = field_names(lambda field: field.on_create and field.section is Section.WHO, first=["assignee"])
        return [self[name] for name in (*names, "reference")]

    def own_fields(self) -> list[forms.BoundField]:
        return [self[field.input_name] for field in self.custom_fields if field.input_name in self.fields]

    def has_custom_values(self) -> bool:
        return any(field.value() for field in self.own_fields())

    def job(self) -> Job:
        values = inputs.gathered({name: value for name, value in self.cleaned_data.items() if value not in (None, "")})
        campaign = values.pop("campaign", None)
        return Job(**values, status=first_status(values), campaign_id=campaign.id if campaign else None)

    def _may_assign(self, team: Team, assignee: Membership) -> bool:
        leads_team = team.pk in self.identity.team_ids(TeamRole.ADMIN)
        return leads_team and TeamMember.objects.filter(team=team, membership=assignee).exists()


class NoteForm(forms.Form):
    nonce = page_key_field()
    body = forms.CharField(label="Add a note", max_length=MAX_NOTE_LENGTH, widget=forms.Textarea({"rows": 3}))
