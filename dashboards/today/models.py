from uuid import UUID

from django.contrib.postgres.functions import TransactionNow
from django.db import models

from accounts.models import Membership, TenantModel, tenant_link
from dashboards.jobs.models import Job


class AssignmentNotice(TenantModel):
    """An assignment that its rep has yet to be told of. Triggers on `jobs` write these."""

    job = tenant_link(Job)
    recipient = tenant_link(Membership)
    created_at = models.DateTimeField(db_default=TransactionNow())

    class Meta:
        db_table = "assignment_notices"
        indexes = [
            models.Index(fields=["org", "recipient"], name="assignment_notices_by_person"),
            models.Index(fields=["org", "job"], name="assignment_notices_by_job"),
        ]

    def __str__(self) -> str:
        return f"Notice of job {self.job_id}"


class AssignmentOptOut(TenantModel):
    """Someone who has turned off mail about jobs assigned to them."""

    membership = tenant_link(Membership)

    class Meta:
        db_table = "assignment_opt_outs"
        constraints = [models.UniqueConstraint(fields=["org", "membership"], name="assignment_opt_outs_once")]

    def __str__(self) -> str:
        return f"Opt-out of {self.membership_id}"


def wants_assignment_mail(membership_id: UUID) -> bool:
    return not AssignmentOptOut.objects.here().filter(membership_id=membership_id).exists()
