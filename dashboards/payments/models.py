from datetime import date, timedelta
from typing import Any, Self

from django.contrib.postgres.functions import TransactionNow
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from accounts.models import TenantModel, TenantQuerySet, optional_text, tenant_link
from accounts.models.concealed import ConcealedCharField
from dashboards.common.amount_fields import AmountColumn
from dashboards.common.dates import plausible_time, start_of_day
from dashboards.jobs.models import Job
from velocity.database.compiled import compiled_query


class Method(models.TextChoices):
    CHEQUE = "cheque"
    TRANSFER = "transfer", "Bank transfer"
    CARD = "card"
    CASH = "cash"
    OTHER = "other"
    STRIPE = "stripe"


class Payer(models.TextChoices):
    CUSTOMER = "customer"
    INSURER = "insurer"
    OTHER = "other"


# The endings of `Payment.stripe_id` for the two movements of a dispute.
WITHDRAWN, REINSTATED = ":withdrawn", ":reinstated"


class PaymentQuerySet(TenantQuerySet["Payment"]):
    def received_between(self, first: date | None, last: date | None) -> Self:
        """By times and not by `__date`, which would lose the index."""
        found = self.filter(received_at__gte=start_of_day(first)) if first else self
        return found.filter(received_at__lt=start_of_day(last + timedelta(days=1))) if last else found


class Payment(TenantModel):
    """Money in the organisation's currency. A refund is a negative amount."""

    job = tenant_link(Job, on_delete=models.PROTECT, related_name="payments")
    amount = AmountColumn(max_digits=14, decimal_places=2, help_text="Negative for a refund.")
    method = models.CharField(max_length=16, choices=Method, default=Method.CHEQUE)
    payer = optional_text(16, choices=Payer, verbose_name="paid by")
    note = optional_text(200)
    received_at = models.DateTimeField(
        "received", default=timezone.now, db_default=TransactionNow(), validators=[plausible_time]
    )
    # Stripe's id of the payment, and of this row: the payment again, or one of its refunds or disputes.
    stripe_payment = optional_text(255, editable=False)
    stripe_id = optional_text(255, editable=False)

    objects = PaymentQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        db_table = "payments"
        constraints = [
            models.UniqueConstraint(
                fields=["org", "stripe_payment", "stripe_id"], condition=~Q(stripe_payment=""), name="payments_once"
            ),
            models.CheckConstraint(
                condition=~Q(amount=0), name="payments_not_zero", violation_error_message="The amount cannot be zero."
            ),
            models.CheckConstraint(condition=Q(method__in=Method.values), name="payments_known_method"),
            models.CheckConstraint(condition=Q(payer__in=["", *Payer.values]), name="payments_known_payer"),
        ]
        indexes = [
            models.Index(fields=["org", "job"], name="payments_by_job"),
            models.Index(fields=["org", "received_at", "id"], name="payments_newest"),
        ]

    def __str__(self) -> str:
        return f"{self.get_method_display()} {self.kind or 'payment'} of {abs(self.amount):,.2f}"

    @property
    def kind(self) -> str:
        """Empty for an ordinary payment."""
        if self.stripe_id.endswith(WITHDRAWN):
            return "dispute"
        if self.stripe_id.endswith(REINSTATED):
            return "reinstatement"
        return "refund" if self.amount < 0 else ""


class WriteOff(TenantModel):
    """A part of a job's amount that the office has stopped expecting."""

    job = tenant_link(Job, related_name="write_offs")
    amount = AmountColumn(max_digits=14, decimal_places=2)
    reason = models.CharField(max_length=200)
    created_at = models.DateTimeField("written off", default=timezone.now, db_default=TransactionNow())

    class Meta:
        db_table = "write_offs"
        verbose_name = "write-off"
        constraints = [
            models.CheckConstraint(condition=Q(amount__gt=0), name="write_offs_positive"),
            models.CheckConstraint(condition=Q(reason__regex=r"\S"), name="write_offs_have_a_reason"),
        ]
        indexes = [models.Index(fields=["org", "job"], name="write_offs_by_job")]

    def __str__(self) -> str:
        return f"Write-off of {self.amount:,.2f}"


class PaymentSettings(TenantModel):
    """At most one row for an organisation."""

    # Saving the same setting twice is no duplicate.
    is_bookkeeping = True

    owed_from = models.DateField("count jobs completed from", null=True, blank=True)
    payment_link = models.URLField("Payment Link", max_length=500, blank=True, default="", db_default="")

    class Meta:
        db_table = "payment_settings"
        verbose_name = verbose_name_plural = "payment settings"
        constraints = [
            models.UniqueConstraint(fields=["org"], name="payment_settings_once"),
            models.CheckConstraint(
                condition=Q(payment_link="") | Q(payment_link__startswith="https://"), name="payment_link_is_https"
            ),
        ]

    def __str__(self) -> str:
        return "Payment settings"

    @classmethod
    def current(cls) -> "PaymentSettings":
        """Unsaved, with the defaults, if the organisation has set nothing."""
        return next(iter(_stored_settings()), None) or cls()

    @classmethod
    def change(cls, **values: Any) -> None:
        cls.objects.bulk_create([cls()], ignore_conflicts=True)
        cls.objects.here().update(**values)


@compiled_query
def _stored_settings() -> models.QuerySet[PaymentSettings]:
    return PaymentSettings.objects.here()


class Problem(models.TextChoices):
    NO_JOB = "no_job", "Matches no job"
    CURRENCY = "currency", "In another currency"
    NO_PAYMENT = "no_payment", "Refund of an unknown payment"
    DISMISSED = "dismissed", "Dismissed"
    TEST_MODE = "test_mode", "In test mode"
    THIN = "thin", "A thin event"


class StripeEventQuerySet(TenantQuerySet["StripeEvent"]):
    def about_payments(self) -> Self:
        """Without those that prove only the connection, and those that only name an invoice's job."""
        return self.here().exclude(problem__in=[Problem.TEST_MODE, Problem.THIN]).exclude(stripe_payment=F("invoice"))

    def waiting(self) -> Self:
        """One event for each payment that an admin should look at."""
        return self.here().filter(problem__in=[Problem.NO_JOB, Problem.CURRENCY, Problem.NO_PAYMENT])


class StripeEvent(TenantModel):
    """What one event said about one payment, and nothing of the payer. Amounts are in Stripe's smallest unit."""

    event_id = models.CharField(max_length=255)
    type = models.CharField(max_length=64)
    happened_at = models.DateTimeField()
    # The invoice's id if the event names no payment, and the event's own if it was not read.
    stripe_payment = models.CharField(max_length=255)
    currency = models.CharField(max_length=3)
    job_named = optional_text(100)
    paid = models.BigIntegerField(default=0)
    refunded_so_far = models.BigIntegerField(default=0)
    refund_id = optional_text(255)
    refund_amount = models.BigIntegerField(default=0)
    refund_status = optional_text(32)
    refund_made_at = models.DateTimeField(null=True)
    dispute_id = optional_text(255)
    disputed = models.BigIntegerField(default=0, db_default=0)
    reinstated = models.BigIntegerField(default=0, db_default=0)
    # Stripe's id of the invoice that the payment is for.
    invoice = optional_text(255)
    # Why the payment is not counted. It is set on one of the payment's events alone.
    problem = optional_text(16, choices=Problem)

    objects = StripeEventQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        db_table = "stripe_events"
        constraints = [models.UniqueConstraint(fields=["org", "event_id"], name="stripe_events_once")]
        indexes = [
            models.Index(fields=["org", "stripe_payment"], name="stripe_events_by_payment"),
            models.Index(fields=["org", "happened_at", "id"], name="stripe_events_newest"),
            models.Index(fields=["org", "problem"], condition=~Q(problem=""), name="stripe_events_with_problem"),
            models.Index(fields=["org", "invoice"], name="stripe_events_by_invoice"),
        ]

    def __str__(self) -> str:
        return self.event_id


class StripeSecret(TenantModel):
    """An endpoint's signing secret. It has no admin, and no page shows more than its ending."""

    secret = ConcealedCharField(max_length=255)
    ending = models.CharField(max_length=4)
    created_at = models.DateTimeField("added", default=timezone.now, db_default=TransactionNow())

    class Meta:
        db_table = "stripe_secrets"
        verbose_name = "Stripe secret"
        indexes = [models.Index(fields=["org", "created_at"], name="stripe_secrets_by_org")]

    def __str__(self) -> str:
        return f"whsec_…{self.ending}"


class PaymentRollup(TenantModel):
    """A delta, or several merged, so read these only as sums. See sql/payment_rollups.sql."""

    period = models.DateField("day")
    entries = models.IntegerField()
    collected = models.DecimalField(max_digits=22, decimal_places=2)
    is_merged = models.BooleanField("merged", db_default=False)

    class Meta:
        db_table = "payment_rollups"
        indexes = [
            models.Index(fields=["org", "period"], name="payment_rollups_by_period"),
            models.Index(fields=["org"], condition=Q(is_merged=False), name="payment_rollups_to_merge"),
        ]

    def __str__(self) -> str:
        return f"Payment rollup of {self.period}"


class JobBalance(TenantModel):
    """What a job owes, under the job's id. A job that owes nothing has no row. See sql/job_balances.sql."""

    counted_at = models.DateTimeField("completed")
    # Copies, which say what rollup rows to take the balance out of when it changes.
    team_id = models.UUIDField(null=True)
    assignee_id = models.UUIDField(null=True)
    campaign_id = models.UUIDField(null=True)
    owed = models.DecimalField(max_digits=22, decimal_places=2)
    # Always true. Rollup upkeep expects the column, and its index.
    is_merged = models.BooleanField("merged", db_default=True)
    # The job's choices in the fields that are for reporting.
    reported = models.JSONField(null=True)

    class Meta:
        db_table = "job_balances"
        indexes = [
            models.Index(fields=["org", "counted_at", "id"], name="job_balances_oldest"),
            models.Index(fields=["org"], condition=Q(is_merged=False), name="job_balances_to_merge"),
        ]

    def __str__(self) -> str:
        return f"Balance of {self.owed:,.2f}"


class OwedRollup(TenantModel):
    """A delta, or several merged, so read these only as sums. See sql/owed_rollups.sql."""

    rollup_type = models.TextField("type")
    period = models.DateField("day")
    team_id = models.UUIDField("team")
    rep_id = models.UUIDField("rep")
    campaign_id = models.UUIDField("campaign")
    reported = models.JSONField()
    jobs = models.IntegerField()
    owed = models.DecimalField(max_digits=22, decimal_places=2)
    is_merged = models.BooleanField("merged", db_default=False)

    class Meta:
        db_table = "owed_rollups"
        indexes = [
            models.Index(fields=["org", "rollup_type", "period", "team_id"], name="owed_rollups_by_period"),
            models.Index(fields=["org"], condition=Q(is_merged=False), name="owed_rollups_to_merge"),
        ]

    def __str__(self) -> str:
        return f"Owed rollup of {self.period}"


class OwnBalance(models.Model):
    """The `own_balances` view: what the signed-in customer owes on a job, and the link to pay it by."""

    id = models.UUIDField(primary_key=True)
    reference = models.TextField()
    counted_at = models.DateTimeField()
    owed = models.DecimalField(max_digits=22, decimal_places=2)
    payment_link = models.TextField()

    class Meta:
        managed = False
        db_table = "own_balances"

    def __str__(self) -> str:
        return self.reference
