"""Turning a prospect into a job."""

from typing import Any

from accounts.guard.identity import Identity
from dashboards.jobs.models import Job, JobNote, Status
from dashboards.prospects.models import Prospect, Stage


def win(prospect: Prospect, identity: Identity, **details: Any) -> Job:
    """The caller holds the prospect's row lock, and has seen under it that there is no job yet."""
    job = Job.objects.create(
        status=Status.SCHEDULED if details.get("scheduled_at") else Status.NEW,
        assignee_id=prospect.assignee_id,
        campaign_id=prospect.campaign_id,
        customer_name=prospect.name,
        customer_phone=prospect.phone,
        customer_email=prospect.email,
        address=prospect.address,
        **details,
    )
    if prospect.needs_more_than(job.title):
        JobNote.objects.create(job=job, author_id=identity.membership_id, body=f"The request: {prospect.need}")
    prospect.stage, prospect.job, prospect.follow_up_on = Stage.WON, job, None
    prospect.save()
    return job
