from datetime import date, datetime, timedelta
from typing import Self
from uuid import UUID

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.functions import TransactionNow
from django.db import models
from django.db.models import Exists, F, OuterRef, Prefetch, Q
from django.db.models.expressions import RawSQL
from django.utils import timezone

from accounts.guard.identity import Identity
from accounts.models import Membership, TenantModel, TenantQuerySet, optional_text, tenant_link
from dashboards.common.dates import plausible_time
from dashboards.jobs.models import Job

DEFAULT_LENGTH = timedelta(hours=1)
MAX_DAYS = 31
# An hour more, for a visit that spans the end of summer time.
MAX_LENGTH = timedelta(days=MAX_DAYS, hours=1)
MAX_PEOPLE = 50
PEOPLE_NAMES = """
select coalesce(json_object_agg(m.id, m.name order by m.name), '{}') from memberships m
where m.id = any ("visits"."crew_ids")
"""


class VisitKind(models.TextChoices):
    INSPECTION = "inspection", "Inspection"
    ADJUSTER = "adjuster", "Adjuster meeting"
    WORK = "work", "Work"
    OTHER = "other", "Visit"


class VisitStatus(models.TextChoices):
    SCHEDULED = "scheduled", "Booked"
    COMPLETED = "completed", "Finished"
    CANCELLED = "cancelled", "Cancelled"


class Span(TenantModel):
    """A stretch of time. With `all_day` it has no time of day, and runs from one local midnight to another."""

    starts_at = models.DateTimeField("start", validators=[plausible_time])
    ends_at = models.DateTimeField("end", validators=[plausible_time])
    all_day = models.BooleanField(default=False, db_default=False)

    class Meta:
        abstract = True

    @property
    def first_day(self) -> date:
        return timezone.localdate(self.starts_at)

    @property
    def last_day(self) -> date:
        return timezone.localdate(self.ends_at - timedelta.resolution)


class VisitQuerySet(TenantQuerySet["Visit"]):
    def unfinished(self) -> Self:
        return self.filter(status=VisitStatus.SCHEDULED)

    def not_cancelled(self) -> Self:
        return self.exclude(status=VisitStatus.CANCELLED)

    def ending_after(self, moment: datetime) -> Self:
        # The bound on the start changes no result. It keeps the index from reading every earlier visit.
        return self.filter(ends_at__gt=moment, starts_at__gt=moment - MAX_LENGTH)

    def overlapping(self, start: datetime, end: datetime) -> Self:
        return self.ending_after(start).filter(starts_at__lt=end)

    def of(self, person_id: UUID) -> Self:
        return self.filter(Exists(VisitPerson.objects.filter(visit=OuterRef("pk"), membership_id=person_id)))

    def with_people(self) -> Self:
        places = VisitPerson.objects.select_related("membership").order_by("membership__name")
        return self.prefetch_related(Prefetch("places", places))

    def with_people_names(self) -> Self:
        """Adds `people_names`, by their ids as text, in the same query. For a page that shows no more of them."""
        return self.annotate(people_names=RawSQL(PEOPLE_NAMES, []))


class Visit(Span):
    """Write it through booking.py. sql/appointments.sql keeps it in step with its job."""

    job = tenant_link(Job, related_name="visits")
    kind = models.CharField(max_length=16, choices=VisitKind, default=VisitKind.OTHER, db_default="other")
    status = models.CharField(max_length=16, choices=VisitStatus, default=VisitStatus.SCHEDULED, db_default="scheduled")
    # Triggers set these three. A visit that was finished or cancelled by closing its job comes back with the job.
    closed_with_job = models.BooleanField(default=False, db_default=False, editable=False)
    version = models.IntegerField(default=1, db_default=1, editable=False)
    updated_at = models.DateTimeField(default=timezone.now, db_default=TransactionNow(), editable=False)
    # A trigger's copy of `places`, for reading many visits at once. See sql/visit_people.sql.
    crew_ids = ArrayField(models.UUIDField(), default=list, db_default=[], editable=False)
    # A trigger sets it. See sql/finding_visits.sql.
    predates_job = models.BooleanField(default=False, db_default=False, editable=False)

    objects = VisitQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        db_table = "visits"
        constraints = [
            models.UniqueConstraint(fields=["org", "id"], name="visits_in_org"),
            models.CheckConstraint(condition=Q(kind__in=VisitKind.values), name="visits_known_kind"),
            models.CheckConstraint(condition=Q(status__in=VisitStatus.values), name="visits_known_status"),
            models.CheckConstraint(condition=Q(ends_at__gt=F("starts_at")), name="visits_end_after_start"),
        ]
        indexes = [
            models.Index(fields=["org", "job", "status", "starts_at"], name="visits_by_job"),
            models.Index(fields=["org", "starts_at", "id"], name="visits_by_start"),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} on {self.first_day}"

    def get_absolute_url(self) -> str:
        return Job(id=self.job_id, org_id=self.org_id).get_absolute_url() + "#visits"

    @property
    def is_unfinished(self) -> bool:
        return self.status == VisitStatus.SCHEDULED

    @property
    def people(self) -> list[Membership]:
        """Load visits `with_people()` to read this without further queries."""
        return [place.membership for place in self.places.all()]

    @property
    def people_ids(self) -> list[UUID]:
        if hasattr(self, "people_names"):
            return list(map(UUID, self.people_names))
        return [place.membership_id for place in self.places.all()]

    def may_be_changed_by(self, identity: Identity) -> bool:
        """Chooses which controls a page shows. The policy decides."""
        return self.job.may_be_changed_by(identity) or identity.membership_id in self.people_ids


class VisitPerson(TenantModel):
    """One person's place on one visit."""

    visit = tenant_link(Visit, related_name="places")
    membership = tenant_link(Membership, verbose_name="person")
    # Triggers copy these two from the visit and its job, for velocity.crew_job_ids().
    job = tenant_link(Job, related_name="crew_places", editable=False)
    is_assignee = models.BooleanField(default=False, db_default=False, editable=False)

    class Meta:
        db_table = "visit_people"
        verbose_name, verbose_name_plural = "place on a visit", "places on visits"
        constraints = [models.UniqueConstraint(fields=["org", "visit", "membership"], name="visit_people_once")]
        indexes = [
            # Postgres stores a repeated key once, so these two take a third of the room of one over all three columns.
            models.Index(fields=["membership"], name="visit_people_by_person"),
            models.Index(fields=["membership", "job"], name="visit_people_as_crew", condition=Q(is_assignee=False)),
            models.Index(fields=["org", "job"], name="visit_people_by_job"),
        ]

    def __str__(self) -> str:
        return str(self.membership)


class TimeOff(Span):
    membership = tenant_link(Membership, verbose_name="person")
    note = optional_text(200)

    class Meta:
        db_table = "time_off"
        verbose_name = verbose_name_plural = "time off"
        constraints = [models.CheckConstraint(condition=Q(ends_at__gt=F("starts_at")), name="time_off_end_after_start")]
        indexes = [models.Index(fields=["org", "membership", "ends_at"], name="time_off_by_person")]

    def __str__(self) -> str:
        return f"Time off from {self.first_day}"
