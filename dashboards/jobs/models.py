import secrets
from datetime import UTC, datetime
from typing import Self

from django.contrib.postgres.functions import TransactionNow
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Case, Q, When
from django.db.models.expressions import RawSQL
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone

from accounts.identity import Identity
from accounts.models import Membership, Team, TeamRole, TenantModel, TenantQuerySet, optional_text, tenant_link
from dashboards.campaigns.models import Campaign
from velocity.database import scope

EARLIEST, LATEST = datetime(1900, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)
LONGEST_NOTE = 10_000
# With more matches than this, reading jobs newest first fills a page sooner than the word index does.
MOST_INDEXED_MATCHES = 1500
REFERENCE_LETTERS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


class Status(models.TextChoices):
    NEW = "new", "New"
    SCHEDULED = "scheduled", "Scheduled"
    IN_PROGRESS = "in_progress", "In progress"
    ON_HOLD = "on_hold", "On hold"
    COMPLETED = "completed", "Completed"
    CANCELLED = "cancelled", "Cancelled"


OPEN_STATUSES = ["new", "scheduled", "in_progress", "on_hold"]


class Outcome(models.TextChoices):
    APPROVED = "approved", "Approved"
    PARTIAL = "partial", "Partial"
    DENIED = "denied", "Denied"
    NO_CLAIM = "no_claim", "No claim"


def plausible_time(moment: datetime) -> None:
    if not EARLIEST <= moment < LATEST:
        raise ValidationError(f"Enter a year from {EARLIEST.year} to {LATEST.year - 1}.")


def new_reference() -> str:
    """Random, so that writers share no counter. No letter in it can be mistaken for a digit."""
    return "J-" + "".join(secrets.choice(REFERENCE_LETTERS) for _ in range(8))


class JobQuerySet(TenantQuerySet["Job"]):
    def visible_to(self, identity: Identity) -> Self:
        """The read policy again as a filter, because that is what picks the index."""
        jobs = self.filter(org_id=identity.org_id)
        if identity.is_admin:
            return jobs
        return jobs.filter(Q(assignee_id=identity.membership_id) | Q(team_id__in=identity.team_ids()))

    def open(self) -> Self:
        return self.filter(status__in=OPEN_STATUSES)

    def matching(self, words: str) -> Self:
        """Jobs whose reference, title or customer details have a word starting with each of `words`."""
        with scope.cursor() as cursor:
            cursor.execute(
                "select count(*), array_agg(id)::text from velocity.find_jobs(%s, %s) id",
                [words, MOST_INDEXED_MATCHES + 1],
            )
            found, ids = cursor.fetchone()
        if found > MOST_INDEXED_MATCHES:
            return self.filter(RawSQL('"jobs"."search" @@ velocity.search_query(%s)', [words], models.BooleanField()))
        return self.filter(RawSQL('"jobs"."id" = any(%s::uuid[])', [ids or "{}"], models.BooleanField()))


class Job(TenantModel):
    reference = models.CharField(max_length=64, default=new_reference)
    title = models.CharField(max_length=200)
    status = models.CharField(max_length=16, choices=Status, default=Status.NEW, db_default="new")
    outcome = optional_text(16, choices=Outcome)
    next_action = optional_text(200)
    claim_amount = models.DecimalField(max_digits=14, decimal_places=2, null=True, blank=True)
    assignee = tenant_link(Membership, null=True, blank=True)
    team = tenant_link(Team, null=True, blank=True, on_delete=models.PROTECT, related_name="jobs")
    campaign = tenant_link(Campaign, null=True, blank=True, on_delete=models.PROTECT, related_name="jobs")
    customer_name = optional_text(200)
    customer_phone = optional_text(40)
    customer_email = models.EmailField(blank=True, default="", db_default="")
    address = optional_text(300)
    created_at = models.DateTimeField(
        "created", default=timezone.now, db_default=TransactionNow(), validators=[plausible_time]
    )
    scheduled_at = models.DateTimeField("appointment", null=True, blank=True, validators=[plausible_time])
    due_at = models.DateTimeField("due", null=True, blank=True, validators=[plausible_time])
    completed_at = models.DateTimeField("completed", null=True, blank=True, validators=[plausible_time])
    hold_until = models.DateField("on hold until", null=True, blank=True)
    # When the job counts as completed. A column, since an index on the expression is of no use under a policy.
    counted_at = models.GeneratedField(
        expression=Case(When(status="completed", then=Coalesce("completed_at", "created_at"))),
        output_field=models.DateTimeField(),
        db_persist=True,
        null=True,
    )
    # A trigger moves these two on every update.
    version = models.IntegerField(default=1, db_default=1, editable=False)
    updated_at = models.DateTimeField(default=timezone.now, db_default=TransactionNow(), editable=False)

    objects = JobQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        db_table = "jobs"
        constraints = [
            models.UniqueConstraint(fields=["org", "id"], name="jobs_in_org"),
            models.UniqueConstraint(
                fields=["org", "reference"],
                name="jobs_reference_once",
                violation_error_message="Another job has this reference.",
            ),
            models.CheckConstraint(condition=Q(status__in=Status.values), name="jobs_known_status"),
            models.CheckConstraint(condition=Q(outcome__in=["", *Outcome.values]), name="jobs_known_outcome"),
        ]
        indexes = [
            models.Index(fields=["org", "created_at", "id"], name="jobs_newest"),
            models.Index(fields=["org", "assignee", "created_at", "id"], name="jobs_by_assignee"),
            models.Index(fields=["org", "team", "created_at", "id"], name="jobs_by_team"),
            models.Index(fields=["org", "campaign", "created_at", "id"], name="jobs_by_campaign"),
            models.Index(
                fields=["org", "counted_at", "id"], name="jobs_by_completion", condition=Q(counted_at__isnull=False)
            ),
            models.Index(
                fields=["org", "assignee", "due_at"], name="jobs_still_open", condition=Q(status__in=OPEN_STATUSES)
            ),
        ]

    def __str__(self) -> str:
        return f"{self.reference} · {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("jobs:detail", args=[self.id])

    @property
    def is_open(self) -> bool:
        return self.status in OPEN_STATUSES

    @property
    def is_overdue(self) -> bool:
        return self.is_open and self.due_at is not None and self.due_at < timezone.now()

    # These choose which controls a page shows. The policies in dashboards/sql/jobs.sql decide.

    def may_be_reassigned_by(self, identity: Identity) -> bool:
        return identity.is_admin or self.team_id in identity.team_ids(TeamRole.ADMIN)

    def may_be_changed_by(self, identity: Identity) -> bool:
        return self.assignee_id == identity.membership_id or self.may_be_reassigned_by(identity)

    def may_be_taken_by(self, identity: Identity) -> bool:
        works_in_team = self.team_id in identity.team_ids(TeamRole.ADMIN, TeamRole.MEMBER)
        return self.assignee_id is None and (works_in_team or identity.is_admin)


class JobNote(TenantModel):
    job = tenant_link(Job, related_name="notes")
    author = tenant_link(Membership, null=True, blank=True)
    body = models.TextField(max_length=LONGEST_NOTE)
    created_at = models.DateTimeField(default=timezone.now, db_default=TransactionNow())

    class Meta:
        db_table = "job_notes"
        indexes = [
            models.Index(fields=["org", "job", "created_at"], name="job_notes_by_job"),
            models.Index(fields=["author"], name="job_notes_by_author"),
        ]

    def __str__(self) -> str:
        return self.body[:60]
