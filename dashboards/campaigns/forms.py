from datetime import date

from django import forms

from accounts.form_style import DateInput
from accounts.stale import GuardedForm
from dashboards.campaigns.models import Campaign
from dashboards.jobs.models import EARLIEST, LATEST


def plausible_day(day: date) -> None:
    if not EARLIEST.date() <= day < LATEST.date():
        raise forms.ValidationError(f"Enter a year from {EARLIEST.year} to {LATEST.year - 1}.")


class CampaignForm(GuardedForm):
    starts_on = forms.DateField(required=False, widget=DateInput(), validators=[plausible_day])
    ends_on = forms.DateField(
        required=False, widget=DateInput(), validators=[plausible_day], help_text="Leave empty if it has no end."
    )

    class Meta:
        model = Campaign
        fields = ["name", "channel", "starts_on", "ends_on", "spend"]
        widgets = {"spend": forms.NumberInput({"inputmode": "decimal", "min": 0})}
        help_texts = {"spend": "The total so far. It is shared evenly over the days that the campaign has run."}
