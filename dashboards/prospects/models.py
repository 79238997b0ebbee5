from datetime import date
from typing import Self

from django.contrib.postgres.functions import TransactionNow
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.text import Truncator

from accounts.guard.identity import Identity
from accounts.models import Membership, TenantModel, optional_text, tenant_link
from accounts.models.concealed import ConcealedTextField
from dashboards.campaigns.models import Campaign
from dashboards.common import phones
from dashboards.common.search import SearchableQuerySet
from dashboards.contacts.models import Customer
from dashboards.jobs.models import MAX_NOTE_LENGTH, Job, Status

MAX_NEED_LENGTH = 2000


class Stage(models.TextChoices):
    NEW = "new"
    CONTACTED = "contacted"
    INSPECTED = "inspected"
    WON = "won"
    LOST = "lost"


OPEN_STAGES = ["new", "contacted", "inspected"]
STAGES_FOR_CUSTOMERS = {
    "new": "Received",
    "contacted": "In touch",
    "inspected": "Inspected",
    "won": "Accepted",
    "lost": "Closed",
}


class ProspectQuerySet(SearchableQuerySet["Prospect"]):
    def worked_by(self, identity: Identity) -> Self:
        """Narrower than the read policy, which also shows a rep the requests that they made as a customer."""
        return self.here() if identity.is_office else self.here().filter(assignee_id=identity.membership_id)

    def open(self) -> Self:
        return self.filter(stage__in=OPEN_STAGES)

    def overdue(self, today: date) -> Self:
        return self.open().filter(follow_up_on__lt=today)


class Prospect(TenantModel):
    """Its customer may read the whole row, so what is internal goes in events and sensitive details."""

    name = models.CharField(max_length=200)
    phone = optional_text(40)
    email = models.EmailField(blank=True, default="", db_default="")
    address = optional_text(300)
    need = models.TextField("what they need", max_length=MAX_NEED_LENGTH, blank=True, default="", db_default="")
    stage = models.CharField(max_length=16, choices=Stage, default=Stage.NEW, db_default="new")
    follow_up_on = models.DateField("next follow-up", null=True, blank=True)
    campaign = tenant_link(Campaign, null=True, blank=True, on_delete=models.PROTECT, related_name="prospects")
    assignee = tenant_link(Membership, null=True, blank=True, verbose_name="rep")
    customer = tenant_link(Membership, null=True, blank=True, editable=False)
    # `customer` is their login. Triggers set these two, as they do a job's: see contacts/sql/linking.sql.
    customer_record = tenant_link(Customer, null=True, default=None, db_default=None, editable=False)
    hides_customer = models.BooleanField(default=False, db_default=False, editable=False)
    job = tenant_link(Job, null=True, blank=True, editable=False)
    # It came through the public form, and the owner of its address has not said that they sent it.
    is_unconfirmed = models.BooleanField(default=False, db_default=False, editable=False)
    created_at = models.DateTimeField("created", default=timezone.now, db_default=TransactionNow(), editable=False)

    objects = ProspectQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        db_table = "prospects"
        constraints = [
            models.UniqueConstraint(fields=["org", "id"], name="prospects_in_org"),
            models.UniqueConstraint(fields=["org", "job"], name="prospects_one_per_job"),
            models.CheckConstraint(condition=Q(stage__in=Stage.values), name="prospects_known_stage"),
            models.CheckConstraint(
                condition=Q(stage="won", job__isnull=False) | (~Q(stage="won") & Q(job__isnull=True)),
                name="prospects_won_with_a_job",
            ),
        ]
        indexes = [
            models.Index(fields=["org", "created_at", "id"], name="prospects_newest"),
            models.Index(fields=["org", "assignee", "created_at", "id"], name="prospects_by_assignee"),
            models.Index(fields=["org", "stage", "follow_up_on"], name="prospects_by_stage"),
            models.Index(fields=["org", "campaign"], name="prospects_by_campaign"),
            models.Index(fields=["org", "customer", "email"], name="prospects_by_customer"),
            models.Index(fields=["customer_record", "hides_customer"], name="prospects_by_record"),
            models.Index(fields=["org", "email", "is_unconfirmed"], name="prospects_by_email"),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("prospects:detail", args=[self.id])

    @property
    def call_url(self) -> str:
        return phones.call_url(self.phone)

    @property
    def is_open(self) -> bool:
        return self.stage in OPEN_STAGES

    @property
    def is_overdue(self) -> bool:
        return self.is_open and self.follow_up_on is not None and self.follow_up_on < timezone.localdate()

    @property
    def stage_for_customer(self) -> str:
        return STAGES_FOR_CUSTOMERS[self.stage]

    @property
    def job_title(self) -> str:
        """The need as a title. That has no full stop, since messages put it inside a sentence."""
        return Truncator(" ".join(self.need.split()).removesuffix(".")).chars(80)

    def needs_more_than(self, title: str) -> bool:
        """Whether a job with this title should also get the need as a note."""
        return self.need not in {"", title, f"{title}."}


class EventKind(models.TextChoices):
    """People write notes. A trigger writes the rest, with the new stage or the assignee's name as the body."""

    NOTE = "note"
    CREATED = "created"
    STAGE = "stage"
    ASSIGNED = "assigned"


class ProspectEvent(TenantModel):
    prospect = tenant_link(Prospect, related_name="events")
    author = tenant_link(Membership, null=True, blank=True)
    kind = models.CharField(max_length=16, choices=EventKind, default=EventKind.NOTE, db_default="note")
    body = models.TextField(max_length=MAX_NOTE_LENGTH, db_default="")
    for_customer = models.BooleanField(default=False, db_default=False)
    created_at = models.DateTimeField(default=timezone.now, db_default=TransactionNow())

    class Meta:
        db_table = "prospect_events"
        indexes = [
            models.Index(fields=["org", "prospect", "for_customer", "kind"], name="prospect_events_by_prospect"),
            models.Index(fields=["author"], name="prospect_events_by_author"),
        ]

    def __str__(self) -> str:
        if self.kind == EventKind.STAGE:
            return f"Stage: {Stage(self.body).label}"
        if self.kind == EventKind.ASSIGNED:
            return f"Assigned to {self.body or 'nobody'}"
        return "Request received" if self.kind == EventKind.CREATED else self.body

    @property
    def text_for_customer(self) -> str:
        return STAGES_FOR_CUSTOMERS[self.body] if self.kind == EventKind.STAGE else str(self)


class SensitiveDetails(TenantModel):
    """Read by one page alone. It has no admin, so no list, search or download can reach it."""

    prospect = tenant_link(Prospect)
    medical_notes = ConcealedTextField(max_length=MAX_NOTE_LENGTH, blank=True, db_default="")
    financial_details = ConcealedTextField(max_length=MAX_NOTE_LENGTH, blank=True, db_default="")
    updated_at = models.DateTimeField("saved", db_default=TransactionNow())

    class Meta:
        db_table = "prospect_sensitive_details"
        verbose_name = verbose_name_plural = "sensitive details"
        constraints = [models.UniqueConstraint(fields=["org", "prospect"], name="sensitive_details_once")]

    def __str__(self) -> str:
        return "Sensitive details"


class CustomerJob(models.Model):
    """The `customer_jobs` view: all that a customer may know of the job that their request became."""

    prospect_id = models.UUIDField(primary_key=True)
    org_id = models.UUIDField()
    status = models.CharField(max_length=16, choices=Status)
    scheduled_at = models.DateTimeField(null=True)

    class Meta:
        managed = False
        db_table = "customer_jobs"

    def __str__(self) -> str:
        return self.get_status_display()


class LeadRollup(TenantModel):
    """A delta, or several merged, so read these only as sums. See sql/lead_rollups.sql."""

    period = models.DateField("day")
    key_id = models.UUIDField("campaign")
    leads = models.IntegerField()
    won = models.IntegerField()
    is_merged = models.BooleanField("merged", db_default=False)

    class Meta:
        db_table = "lead_rollups"
        indexes = [
            models.Index(fields=["org", "period", "key_id"], name="lead_rollups_by_period"),
            models.Index(fields=["org"], condition=Q(is_merged=False), name="lead_rollups_to_merge"),
        ]

    def __str__(self) -> str:
        return f"Lead rollup of {self.period}"
