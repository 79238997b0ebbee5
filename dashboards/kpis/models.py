from decimal import Decimal
from uuid import UUID

from django.contrib.postgres.fields import ArrayField
from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import Q

from accounts.models import Membership, Team, TenantModel, tenant_link
from dashboards.campaigns.models import Campaign
from dashboards.common.amount_fields import AmountColumn
from dashboards.jobs.models import Outcome, Status

# The key of jobs that have no team, campaign or rep.
NO_KEY = UUID(int=0)


class RollupType(models.TextChoices):
    ORG = "org", "Organisation"
    TEAM = "team"
    CAMPAIGN = "campaign"
    CAMPAIGN_PAID = "campaign_paid", "Campaign's payments"
    REP = "rep"
    # Not split by status and outcome, so there are fewer to read.
    ORG_TOTAL = "org_total", "Organisation's total"
    TEAM_TOTAL = "team_total", "Team's total"
    REP_TOTAL = "rep_total", "Rep's total"
    # The organisation's fields that are for reporting, in order of id.
    CHOICE_1 = "choice1", "First field"
    CHOICE_2 = "choice2", "Second field"
    CHOICE_3 = "choice3", "Third field"
    TEAM_CAMPAIGN = "team_campaign", "Campaign by team and rep"
    TEAM_CHOICE_1 = "team_choice1", "First field by team and rep"
    TEAM_CHOICE_2 = "team_choice2", "Second field by team and rep"
    TEAM_CHOICE_3 = "team_choice3", "Third field by team and rep"


class Grain(models.TextChoices):
    DAY = "day"
    MONTH = "month"
    OPEN = "open", "Open now"


class JobRollup(TenantModel):
    """A delta, or several merged, so read these only as sums. See dashboards/kpis/sql/job_rollups.sql."""

    rollup_type = models.TextField("type", choices=RollupType)
    grain = models.TextField(choices=Grain)
    period = models.DateField()
    key_id = models.UUIDField("team, campaign or rep")
    # None, the team, the team and rep, or the team, campaign and choices: see sql/rollup_keys.sql.
    other_keys = ArrayField(models.UUIDField(), db_default=[])
    # Both are empty in the rows that are not split by them.
    status = models.TextField()
    outcome = models.TextField()
    created = models.IntegerField()
    completed = models.IntegerField()
    claim_count = models.IntegerField()
    claim_total = models.DecimalField(max_digits=22, decimal_places=2)
    cycle_count = models.IntegerField()
    cycle_seconds = models.BigIntegerField()
    due_count = models.IntegerField()
    on_time_count = models.IntegerField()
    # In the rest, null counts as 0. Most rows have few of them, and a null takes no room.
    created_now_completed = models.IntegerField(null=True)
    still_open = models.IntegerField(null=True)
    approved = models.IntegerField(null=True)
    partial = models.IntegerField(null=True)
    denied = models.IntegerField(null=True)
    no_claim = models.IntegerField(null=True)
    timed_count = models.IntegerField(null=True)
    new_seconds = models.BigIntegerField(null=True)
    scheduled_seconds = models.BigIntegerField(null=True)
    in_progress_seconds = models.BigIntegerField(null=True)
    on_hold_seconds = models.BigIntegerField(null=True)
    payments = models.IntegerField(null=True)
    collected = models.DecimalField(max_digits=22, decimal_places=2, null=True)
    is_merged = models.BooleanField("merged", db_default=False)

    class Meta:
        db_table = "job_rollups"
        indexes = [
            # Neither has every key, so that Postgres stores the entry of several rows once.
            models.Index(fields=["org", "rollup_type", "grain", "period", "key_id"], name="job_rollups_by_period"),
            models.Index(
                "org",
                models.F("other_keys__0"),
                "rollup_type",
                "grain",
                "period",
                condition=Q(other_keys__0__isnull=False),
                name="job_rollups_by_team",
            ),
            models.Index(fields=["org"], condition=Q(is_merged=False), name="job_rollups_to_merge"),
        ]

    def __str__(self) -> str:
        return f"{self.rollup_type} rollup of {self.period}"


class JobDeadline(TenantModel):
    """When an open job becomes overdue, under the job's id. See dashboards/kpis/sql/job_deadlines.sql."""

    overdue_at = models.DateTimeField()
    key_id = models.UUIDField("rep")
    other_keys = ArrayField(models.UUIDField())
    # Always 1 and true. A rollup needs both columns.
    jobs = models.IntegerField()
    is_merged = models.BooleanField("merged", db_default=True)

    class Meta:
        db_table = "job_deadlines"
        indexes = [
            models.Index(fields=["org", "overdue_at"], name="job_deadlines_by_time"),
            # With the array itself in it, each team's overdue jobs are counted from the index alone.
            models.Index(
                "org", models.F("other_keys__0"), "overdue_at", include=["other_keys"], name="job_deadlines_by_team"
            ),
            models.Index(fields=["org"], condition=Q(is_merged=False), name="job_deadlines_to_merge"),
        ]

    def __str__(self) -> str:
        return f"Overdue from {self.overdue_at}"


class CountedJob(models.Model):
    """The `job_drilldown` view: what leadership may know of a job."""

    id = models.UUIDField(primary_key=True)
    reference = models.TextField()
    status = models.TextField(choices=Status)
    outcome = models.TextField(choices=Outcome)
    claim_amount = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    team = tenant_link(Team, null=True)
    campaign = tenant_link(Campaign, null=True)
    assignee = tenant_link(Membership, null=True)
    created_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True)
    completed_at = models.DateTimeField(null=True)
    counted_at = models.DateTimeField(null=True)
    # The ids of its choices in the fields that are for reporting, by key.
    reported = models.JSONField(null=True)

    class Meta:
        managed = False
        db_table = "job_drilldown"

    def __str__(self) -> str:
        return self.reference


class MonthlyTarget(TenantModel):
    month = models.DateField()
    team = tenant_link(Team, null=True, blank=True, help_text="Leave it empty for the whole organisation.")
    created = models.PositiveIntegerField("jobs created", null=True, blank=True, validators=[MinValueValidator(1)])
    completed = models.PositiveIntegerField("jobs completed", null=True, blank=True, validators=[MinValueValidator(1)])
    claim_total = AmountColumn(
        "claim value",
        max_digits=16,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal(1))],
    )
    collected = AmountColumn(
        max_digits=16, decimal_places=2, null=True, blank=True, validators=[MinValueValidator(Decimal(1))]
    )

    class Meta:
        db_table = "monthly_targets"
        ordering = ["-month"]
        constraints = [
            models.UniqueConstraint(
                fields=["org", "month", "team"],
                nulls_distinct=False,
                name="monthly_targets_once",
                violation_error_message="This month has targets already. Change those instead.",
            ),
            models.CheckConstraint(condition=Q(month__day=1), name="monthly_targets_from_the_first"),
        ]
        indexes = [models.Index(fields=["org", "team"], name="monthly_targets_by_team")]

    def __str__(self) -> str:
        return f"Targets for {self.month:%B %Y}"


class WeeklyMail(TenantModel):
    """A person has asked for the weekly mail."""

    membership = tenant_link(Membership)
    # The first day of the week in which the next one falls due.
    due_on = models.DateField()

    class Meta:
        db_table = "weekly_mails"
        constraints = [models.UniqueConstraint(fields=["org", "membership"], name="weekly_mails_once")]

    def __str__(self) -> str:
        return f"Weekly mail due on {self.due_on}"
