import uuid
from datetime import date, datetime, time
from decimal import Decimal

from django import forms
from django.utils import timezone

from accounts.forms.idempotency import IdempotentForm
from accounts.forms.style import DateInput
from dashboards.common.amount_fields import AmountField
from dashboards.common.dates import plausible_day
from dashboards.jobs.models import Job
from dashboards.payments import ledger, pay_links
from dashboards.payments.models import Method, Payer, Payment, StripeSecret

# While a secret is being rolled, the old and the new one both sign.
MAX_SECRETS = 2
METHODS_BY_HAND = [choice for choice in Method.choices if choice[0] != Method.STRIPE]


class PaymentForm(IdempotentForm):
    # Other answers from the same page may be a correction, which must not be recorded as a second payment.
    key_includes_answers = False

    amount = AmountField()
    received_on = forms.DateField(widget=DateInput(), initial=timezone.localdate, validators=[plausible_day])
    method = forms.ChoiceField(choices=METHODS_BY_HAND)
    payer = forms.ChoiceField(label="Paid by", choices=Payer.choices, required=False)
    note = forms.CharField(max_length=200, required=False, help_text="Such as the cheque's number.")
    # An iPhone's decimal keypad has no minus.
    is_refund = forms.BooleanField(label="This is a refund", required=False)

    def clean_amount(self) -> Decimal:
        if not self.cleaned_data["amount"]:
            raise forms.ValidationError("The amount cannot be zero.")
        return self.cleaned_data["amount"]

    def clean_received_on(self) -> date:
        if self.cleaned_data["received_on"] > timezone.localdate():
            raise forms.ValidationError("That day has not come yet.")
        return self.cleaned_data["received_on"]

    def payment(self, job: Job) -> Payment:
        values = dict(self.cleaned_data)
        if values.pop("is_refund"):
            values["amount"] = -abs(values["amount"])
        day = values.pop("received_on")
        noon = datetime.combine(day, time(12), timezone.get_current_timezone())
        return Payment(job=job, received_at=timezone.now() if day == timezone.localdate() else noon, **values)


class WriteOffForm(IdempotentForm):
    amount = AmountField()
    reason = forms.CharField(max_length=200, help_text="Such as: the insurer denied the supplement.")

    def clean_amount(self) -> Decimal:
        if self.cleaned_data["amount"] <= 0:
            raise forms.ValidationError("The amount must be more than zero.")
        return self.cleaned_data["amount"]


class OwedFromForm(forms.Form):
    owed_from = forms.DateField(
        label="Count jobs completed from",
        help_text="Leave it empty to count every completed job.",
        required=False,
        widget=DateInput(),
        validators=[plausible_day],
    )


class PaymentLinkForm(forms.Form):
    payment_link = forms.URLField(
        label="Payment Link",
        help_text="Leave it empty to offer no Pay button.",
        required=False,
        max_length=500,
        assume_scheme="https",
        widget=forms.URLInput({"placeholder": "https://buy.stripe.com/…"}),
    )

    def clean_payment_link(self) -> str:
        link = self.cleaned_data["payment_link"]
        if link and not link.startswith("https://"):
            raise forms.ValidationError("A Payment Link starts with https://.")
        if problem := pay_links.problem_with(link):
            raise forms.ValidationError(problem)
        return link


class MatchForm(forms.Form):
    job = forms.CharField(label="Job reference", max_length=100, widget=forms.TextInput({"autofocus": True}))

    def clean_job(self) -> uuid.UUID:
        if job_id := ledger.find_job(self.cleaned_data["job"]):
            return job_id
        raise forms.ValidationError("No job has this reference.")


class SecretForm(forms.Form):
    # It shares a page with the Payment Link, which can be saved without it.
    use_required_attribute = False

    secret = forms.RegexField(
        r"^whsec_[!-~]{8,249}\Z",
        strip=True,
        label="Signing secret",
        widget=forms.PasswordInput({"autocomplete": "off"}),
        error_messages={"invalid": "An endpoint's signing secret starts with whsec_. An API key will not do."},
    )

    def clean_secret(self) -> str:
        kept = [row.secret for row in StripeSecret.objects.here()]
        if self.cleaned_data["secret"] in kept:
            raise forms.ValidationError("This secret is saved already.")
        if len(kept) >= MAX_SECRETS:
            raise forms.ValidationError(f"At most {MAX_SECRETS} secrets are kept. Remove the older one first.")
        return self.cleaned_data["secret"]
