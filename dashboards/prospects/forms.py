import uuid
from typing import Any

from django import forms
from django.db.models import Q

from accounts.forms.idempotency import IdempotentForm
from accounts.forms.locking import OptimisticLockForm
from accounts.forms.style import DateInput
from accounts.guard.identity import Identity
from accounts.models import Membership, Team, TeamMember, TeamRole
from dashboards.campaigns.models import Campaign, CampaignStatus, LiveCampaign
from dashboards.common.dates import plausible_day
from dashboards.jobs.forms import job_fields
from dashboards.jobs.models import MAX_NOTE_LENGTH
from dashboards.prospects.models import Prospect, SensitiveDetails, Stage

CONTACT = ("name", "phone", "email", "address", "need")
WIDGETS: dict[str, Any] = {
    "phone": forms.TextInput({"type": "tel"}),
    "need": forms.Textarea({"rows": 3}),
    "follow_up_on": DateInput(),
}
HELP = {
    "email": "Whoever proves this address can follow the request.",
    "need": "The customer can read this. Put anything internal in a note.",
}
WORKING = (TeamRole.ADMIN, TeamRole.MEMBER)


def campaign_names(identity: Identity, current: uuid.UUID | None = None) -> dict[uuid.UUID, str]:
    """The live campaigns and `current`, whose name staff cannot read once it has ended."""
    campaigns: Any = LiveCampaign.objects.all()
    if identity.is_admin:
        campaigns = Campaign.objects.here().filter(Q(status=CampaignStatus.LIVE) | Q(pk=current))
    return ({current: "An earlier campaign"} if current else {}) | dict(campaigns.values_list("id", "name"))


def _choice_of(label: str, nothing: str, names: dict[uuid.UUID, str]) -> forms.Field:
    choices = [("", nothing), *names.items()]
    return forms.TypedChoiceField(label=label, choices=choices, coerce=uuid.UUID, empty_value=None, required=False)


def _prospect_fields(identity: Identity, prospect: Prospect) -> dict[str, forms.Field]:
    fields = forms.fields_for_model(Prospect, fields=(*CONTACT, "follow_up_on"), widgets=WIDGETS, help_texts=HELP)
    fields["follow_up_on"].validators.append(plausible_day)
    fields["campaign_id"] = _choice_of("Campaign", "None", campaign_names(identity, prospect.campaign_id))
    if identity.is_office:
        people = Membership.objects.assignable(keeping=prospect.assignee_id)
        fields["assignee_id"] = _choice_of("Rep", "Nobody", {person.id: str(person) for person in people})
    return fields


class NewProspectForm(IdempotentForm):
    def __init__(self, data: Any, identity: Identity) -> None:
        super().__init__(data)
        self.identity = identity
        self.fields |= _prospect_fields(identity, Prospect())

    def prospect(self) -> Prospect:
        return Prospect(**{"assignee_id": self.identity.membership_id, **self.cleaned_data})


class EditProspectForm(forms.Form):
    """Each field carries the value that its editor first saw, so that they overwrite only what they touched."""

    stage = forms.ChoiceField(choices=[choice for choice in Stage.choices if choice[0] != Stage.WON])

    def __init__(self, data: Any, prospect: Prospect, identity: Identity) -> None:
        super().__init__(data)
        self.fields |= _prospect_fields(identity, prospect)
        if prospect.stage == Stage.WON:
            del self.fields["stage"], self.fields["follow_up_on"], self.fields["campaign_id"]
        for name, field in self.fields.items():
            value = getattr(prospect, name)
            self.initial[name] = str(value) if isinstance(value, uuid.UUID) else value
            field.show_hidden_initial = True

    def changes(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self.changed_data}

    def progress_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name not in CONTACT]

    def contact_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in CONTACT]


class WinForm(forms.Form):
    def __init__(self, data: Any, prospect: Prospect, identity: Identity) -> None:
        super().__init__(data, auto_id="win_%s")
        teams = Team.objects.here()
        teams = teams if identity.is_office else teams.filter(pk__in=identity.team_ids(*WORKING))
        self.fields |= job_fields("title", "scheduled_at")
        self.fields["title"].label = "Job title"
        self.fields["team"] = forms.ModelChoiceField(teams, required=False, empty_label="No team")
        seats = TeamMember.objects.filter(Q(membership_id=prospect.assignee_id), role__in=WORKING)
        self.initial = {
            "title": prospect.job_title or f"Job for {prospect.name}"[:200],
            "team": seats.order_by("team__name").values_list("team_id", flat=True).first(),
        }


class ProspectNoteForm(IdempotentForm):
    body = forms.CharField(label="Add a note", max_length=MAX_NOTE_LENGTH, widget=forms.Textarea({"rows": 3}))
    for_customer = forms.BooleanField(label="Show this note to the customer", required=False)


class SensitiveForm(OptimisticLockForm):
    class Meta:
        model = SensitiveDetails
        fields = ["medical_notes", "financial_details"]
        widgets = {name: forms.Textarea({"rows": 6, "spellcheck": "false", "autocomplete": "off"}) for name in fields}

    def what_is_stored(self) -> str:
        return "Their text is shown below the form."
