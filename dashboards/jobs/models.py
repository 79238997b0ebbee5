import secrets
from datetime import datetime
from functools import cached_property
from typing import Self
from urllib.parse import quote_plus
from uuid import UUID

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.functions import TransactionNow
from django.db import models
from django.db.models import Case, Q, Value, When
from django.db.models.expressions import RawSQL
from django.db.models.functions import Coalesce
from django.utils import timezone

from accounts.guard.identity import Identity
from accounts.models import Membership, Team, TeamRole, TenantModel, optional_text, tenant_link
from dashboards.campaigns.models import Campaign
from dashboards.common import phones
from dashboards.common.amount_fields import AmountColumn
from dashboards.common.dates import plausible_time, start_of_day
from dashboards.common.search import SearchableQuerySet
from dashboards.contacts.models import Customer
from dashboards.custom_fields.column import CustomValuesColumn
from dashboards.custom_fields.tokens import choice_readings
from dashboards.jobs.fields import MAX_LENGTHS, OPEN_STATUSES, Outcome, Status
from dashboards.jobs.sight import IS_CREW, seen_by
from velocity.database.fragments import Sql
from velocity.paths import path_to

MAX_NOTE_LENGTH = 10_000
MAX_CAPTION_LENGTH = 200
REFERENCE_LETTERS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination="
# Where one tap takes a job, and what the button says.
NEXT_STEPS = {
    "new": {"status": "scheduled", "label": "Mark booked"},
    "scheduled": {"status": "in_progress", "label": "Start"},
    "in_progress": {"status": "completed", "label": "Complete"},
    "on_hold": {"status": "in_progress", "label": "Resume"},
}
AS_CREW = IS_CREW.as_filter()
STATUS_LABELS = dict(Status.choices)
# Spelt out, since a kept plan cannot match bound values with the indexes of open jobs.
HAS_OPEN_STATUS = Sql(f"jobs.status in {tuple(map(str, OPEN_STATUSES))}")
IS_OPEN = HAS_OPEN_STATUS.as_filter()
CAN_BE_OVERDUE = [status for status in OPEN_STATUSES if status != Status.ON_HOLD]
MISSED_VISIT = """
select min(starts_at) from visits v
where v.org_id = "jobs"."org_id" and v.job_id = "jobs"."id" and v.status = 'scheduled' and v.ends_at <= %s
"""


def new_reference() -> str:
    """Random, so that writers share no counter. No letter in it can be mistaken for a digit."""
    return "J-" + "".join(secrets.choice(REFERENCE_LETTERS) for _ in range(8))


class JobQuerySet(SearchableQuerySet["Job"]):
    def visible_to(self, identity: Identity) -> Self:
        """Repeats the read policy as a filter, which lets Postgres choose an index. The policy still decides."""
        jobs = self.filter(org_id=identity.org_id)
        if identity.is_office:
            return jobs
        return jobs.filter(seen_by(identity.membership_id, identity.team_ids()).as_filter())

    def more_readings(self, words: str) -> list[str]:
        return choice_readings(words)

    def open(self) -> Self:
        return self.filter(IS_OPEN)

    def with_overdue_since(self, now: datetime | None = None, day_starts: datetime | None = None) -> Self:
        """The one definition of overdue: past its due time, or still Scheduled after the day of an unfinished visit.

        `overdue_since` is that due time or visit, and null for any other job. A job on hold is not overdue.
        """
        now, today = now or timezone.now(), day_starts or start_of_day(timezone.localdate())
        since = Case(
            When(status__in=CAN_BE_OVERDUE, due_at__lt=now, then="due_at"),
            When(status=Status.SCHEDULED, scheduled_at__lt=today, then=RawSQL(MISSED_VISIT, [today])),
            output_field=models.DateTimeField(),
        )
        return self.annotate(overdue_since=since)

    def overdue(self) -> Self:
        """Longest overdue first."""
        return self.open().with_overdue_since().filter(overdue_since__isnull=False).order_by("overdue_since")


class Job(TenantModel):
    """Every column is also declared in fields.py, which says where it is shown and who can write it."""

    reference = models.CharField(max_length=MAX_LENGTHS["reference"], default=new_reference)
    title = models.CharField(max_length=MAX_LENGTHS["title"])
    status = models.CharField(max_length=16, choices=Status, default=Status.NEW, db_default="new")
    outcome = optional_text(16, choices=Outcome)
    next_action = optional_text(MAX_LENGTHS["next_action"])
    claim_amount = AmountColumn(max_digits=14, decimal_places=2, null=True, blank=True)
    assignee = tenant_link(Membership, null=True, blank=True, verbose_name="rep")
    team = tenant_link(Team, null=True, blank=True, on_delete=models.PROTECT, related_name="jobs")
    campaign = tenant_link(Campaign, null=True, blank=True, on_delete=models.PROTECT, related_name="jobs")
    # Triggers set these two: see contacts/sql/linking.sql. A database default makes an insert read them back.
    customer = tenant_link(Customer, null=True, default=None, db_default=None, editable=False, related_name="jobs")
    hides_customer = models.BooleanField(default=False, db_default=False, editable=False)
    customer_name = optional_text(MAX_LENGTHS["customer_name"])
    customer_phone = optional_text(MAX_LENGTHS["customer_phone"])
    customer_email = models.EmailField(max_length=MAX_LENGTHS["customer_email"], blank=True, default="", db_default="")
    address = optional_text(MAX_LENGTHS["address"])
    created_at = models.DateTimeField(
        "created", default=timezone.now, db_default=TransactionNow(), validators=[plausible_time]
    )
    scheduled_at = models.DateTimeField("appointment", null=True, blank=True, validators=[plausible_time])
    due_at = models.DateTimeField("due", null=True, blank=True, validators=[plausible_time])
    completed_at = models.DateTimeField("completed", null=True, blank=True, validators=[plausible_time])
    hold_until = models.DateField("on hold until", null=True, blank=True)
    # The values of the organisation's own fields, by key. See sql/job_custom_values.sql.
    custom_values = CustomValuesColumn(default=dict, db_default=Value({}, models.JSONField()), editable=False)
    # When the job counts as completed. A column, since an index on the expression is of no use under a policy.
    counted_at = models.GeneratedField(
        expression=Case(When(status="completed", then=Coalesce("completed_at", "created_at"))),
        output_field=models.DateTimeField(),
        db_persist=True,
        null=True,
    )
    # A trigger keeps these two: see sql/job_status_times.sql.
    status_since = models.DateTimeField(db_default=TransactionNow(), editable=False)
    status_seconds = ArrayField(models.IntegerField(), size=len(OPEN_STATUSES), null=True, editable=False)
    # A trigger sets these two on every update. `version` is the optimistic lock against stale edits.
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
            models.Index(fields=["customer", "hides_customer"], name="jobs_by_customer"),
            models.Index(fields=["org", "campaign", "created_at", "id"], name="jobs_by_campaign"),
            models.Index(
                fields=["org", "counted_at", "id"], name="jobs_by_completion", condition=Q(counted_at__isnull=False)
            ),
            models.Index(
                fields=["org", "assignee", "due_at"], name="jobs_still_open", condition=Q(status__in=OPEN_STATUSES)
            ),
            models.Index(fields=["org", "team"], name="jobs_open_by_team", condition=Q(status__in=OPEN_STATUSES)),
            # Finds the open ones among all the jobs that a person was ever crew on, without reading the rest.
            models.Index(fields=["org", "id"], name="jobs_open_by_id", condition=Q(status__in=OPEN_STATUSES)),
        ]

    def __str__(self) -> str:
        return f"{self.reference} · {self.title}"

    def get_absolute_url(self) -> str:
        return path_to("jobs:detail", self.id)

    def get_status_display(self) -> str:  # type: ignore[no-redef]
        """Django's own builds this table anew for each row of a list."""
        return STATUS_LABELS.get(self.status, self.status)

    @property
    def is_open(self) -> bool:
        return self.status in OPEN_STATUSES

    @cached_property
    def overdue_since(self) -> datetime | None:
        """As in `with_overdue_since()`, which a list should use: here a visit that may have been missed is a query."""
        if self.status in CAN_BE_OVERDUE and self.due_at and self.due_at < timezone.now():
            return self.due_at
        if self.status == Status.SCHEDULED and self.scheduled_at and self.scheduled_at < timezone.now():
            stored = Job.objects.filter(pk=self.pk).with_overdue_since().only("id").first()
            return stored.overdue_since if stored else None
        return None

    @property
    def is_overdue(self) -> bool:
        return self.overdue_since is not None

    @property
    def next_step(self) -> dict[str, str] | None:
        return NEXT_STEPS.get(self.status)

    @property
    def call_url(self) -> str:
        return phones.call_url(self.customer_phone)

    @property
    def directions_url(self) -> str:
        return DIRECTIONS + quote_plus(self.address) if self.address else ""

    # These choose which controls a page shows. The policies on the jobs table decide.

    @staticmethod
    def may_reassign_in(team_id: UUID | None, identity: Identity) -> bool:
        return identity.is_office or team_id in identity.team_ids(TeamRole.ADMIN)

    def may_be_reassigned_by(self, identity: Identity) -> bool:
        return self.may_reassign_in(self.team_id, identity)

    def may_be_changed_by(self, identity: Identity) -> bool:
        return self.assignee_id == identity.membership_id or self.may_be_reassigned_by(identity)

    def may_be_added_to_by(self, identity: Identity) -> bool:
        """Notes and files are also open to the people on its visits."""
        return self.may_be_changed_by(identity) or Job.objects.filter(AS_CREW, pk=self.pk).exists()

    def may_be_taken_by(self, identity: Identity) -> bool:
        if self.assignee_id is not None or not identity.has_role("admin", "staff"):
            return False
        return identity.is_office or self.team_id in identity.team_ids(TeamRole.ADMIN, TeamRole.MEMBER)


class JobNote(TenantModel):
    job = tenant_link(Job, related_name="notes")
    author = tenant_link(Membership, null=True, blank=True)
    body = models.TextField(max_length=MAX_NOTE_LENGTH)
    created_at = models.DateTimeField(default=timezone.now, db_default=TransactionNow())

    class Meta:
        db_table = "job_notes"
        indexes = [
            models.Index(fields=["org", "job", "created_at"], name="job_notes_by_job"),
            models.Index(fields=["author"], name="job_notes_by_author"),
        ]

    def __str__(self) -> str:
        return self.body[:60]


class JobPhoto(TenantModel):
    """A photo, or a PDF."""

    job = tenant_link(Job, related_name="photos")
    author = tenant_link(Membership, null=True, blank=True)
    # A hash of the stored picture, so that a photo sent twice is attached once.
    checksum = models.CharField(max_length=64)
    caption = optional_text(MAX_CAPTION_LENGTH)
    # The name that a PDF is downloaded under. Empty for a photo.
    pdf_name = optional_text(MAX_CAPTION_LENGTH)
    # By the camera's clock, if the file said. It may be long before the job was entered.
    taken_at = models.DateTimeField(null=True, blank=True)
    created_at = models.DateTimeField(default=timezone.now, db_default=TransactionNow())

    class Meta:
        db_table = "job_photos"
        constraints = [models.UniqueConstraint(fields=["org", "job", "checksum"], name="job_photos_once")]
        indexes = [models.Index(fields=["author"], name="job_photos_by_author")]

    def __str__(self) -> str:
        return f"Photo {self.id}"

    @property
    def is_pdf(self) -> bool:
        return bool(self.pdf_name)


class DiscardedPhoto(TenantModel):
    """A photo whose row is gone and whose files are not yet. A trigger writes it, under the photo's id."""

    class Meta:
        db_table = "discarded_photos"
        indexes = [models.Index(fields=["org"], name="discarded_photos_by_org")]

    def __str__(self) -> str:
        return f"Discarded photo {self.id}"


class Submission(TenantModel):
    """The receipt of one form, written in the same transaction as its effect."""

    is_bookkeeping = True

    sender = tenant_link(Membership)
    key = models.UUIDField()
    job = tenant_link(Job)
    # The device's offline queue that it came through, if any.
    queue = models.UUIDField(null=True, blank=True)
    # The version that it gave the job, and what undoing it puts back. Empty for a note.
    version = models.IntegerField(null=True, blank=True)
    previous_status = optional_text(16, choices=Status)
    previous_completed_at = models.DateTimeField(null=True, blank=True)
    previous_hold_until = models.DateField(null=True, blank=True)
    created_at = models.DateTimeField(default=timezone.now, db_default=TransactionNow())

    class Meta:
        db_table = "submissions"
        constraints = [models.UniqueConstraint(fields=["org", "sender", "key"], name="submissions_once")]
        indexes = [models.Index(fields=["org", "job"], name="submissions_by_job")]

    def __str__(self) -> str:
        return str(self.key)
