"""A day's round for the demo's rep, and no mail about jobs that were only made up."""

from datetime import datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from django.utils import timezone

from dashboards.demo import work
from dashboards.demo.fill import Filled
from dashboards.jobs.models import Job, Status
from dashboards.today.models import AssignmentNotice
from velocity.database import scope

# (days from today, hour, status)
VISITS = [(0, 9, Status.IN_PROGRESS), (0, 14, Status.SCHEDULED), (1, 10, Status.SCHEDULED)]


def add(filled: Filled) -> None:
    with scope.cursor() as cursor:
        cursor.execute("select set_config('velocity.bulk', 'on', true)")
    AssignmentNotice.objects.here().delete()

    # Existing jobs are moved, so that the demo has exactly as many as were asked for.
    zone, rep = ZoneInfo(filled.company.timezone), filled.by_role["staff"]
    today = timezone.localdate(timezone=zone)
    newest = Job.objects.here().open().filter(assignee=rep).order_by("-created_at")
    for job, (days, hour, status) in zip(newest[: len(VISITS)], VISITS, strict=False):
        job.status, job.next_action = status, filled.dice.choice(work.NEXT_ACTIONS[status])
        job.scheduled_at = datetime.combine(today + timedelta(days=days), time(hour), zone)
        job.claim_amount = job.claim_amount or Decimal(filled.dice.randrange(2000, 9000, 50))
        job.save()
