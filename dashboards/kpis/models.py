from uuid import UUID

from django.db import models
from django.db.models import Q

from accounts.models import TenantModel

# The key of jobs that have no team, campaign or rep.
NO_KEY = UUID(int=0)


class RollupType(models.TextChoices):
    TEAM = "team"
    CAMPAIGN = "campaign"
    REP = "rep"


class Grain(models.TextChoices):
    DAY = "day"
    MONTH = "month"


class JobRollup(TenantModel):
    """A signed difference, or several merged. Only sums mean anything; see dashboards/sql/job_rollups.sql."""

    rollup_type = models.TextField("type", choices=RollupType)
    grain = models.TextField(choices=Grain)
    period = models.DateField()
    key_id = models.UUIDField("team, campaign or rep")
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
    is_merged = models.BooleanField("merged", db_default=False)

    class Meta:
        db_table = "job_rollups"
        indexes = [
            models.Index(fields=["org", "rollup_type", "grain", "period", "key_id"], name="job_rollups_by_period"),
            models.Index(fields=["org"], condition=Q(is_merged=False), name="job_rollups_to_merge"),
        ]

    def __str__(self) -> str:
        return f"{self.rollup_type} rollup of {self.period}"
