"""Release 1 documented four types of row in `job_rollups`, by day and by month, status and outcome."""

import itertools
import random
from collections import Counter
from zoneinfo import ZoneInfo

from dashboards.jobs.models import Job
from dashboards.kpis import rollups
from dashboards.kpis.models import NO_KEY, JobRollup
from dashboards.payments.models import Payment
from tests.dashboards.kpis.churn import Churn
from tests.support.cast import Cast

ZONE = "America/Chicago"
TYPES = ["org", "team", "campaign", "rep"]
MEASURES = [
    *("created", "completed", "claim_count", "claim_total"),
    *("cycle_count", "cycle_seconds", "due_count", "on_time_count"),
]


def events_of(job):
    yield job.created_at, {"created": 1}
    if job.status == "completed":
        done, amount = job.completed_at, job.claim_amount
        is_timed, is_due = bool(done and done >= job.created_at), bool(done and job.due_at)
        measures = {
            "completed": 1,
            "claim_count": amount is not None,
            "claim_total": amount or 0,
            "cycle_count": is_timed,
            "cycle_seconds": is_timed and round(done.timestamp() - job.created_at.timestamp()),
            "due_count": is_due,
            "on_time_count": is_due and done <= job.due_at,
        }
        yield done or job.created_at, measures


def counted(jobs):
    sums = Counter()
    for job in jobs:
        keys = zip(TYPES, [None, job.team_id, job.campaign_id, job.assignee_id], strict=True)
        for (kind, key), (moment, measures) in itertools.product(keys, events_of(job)):
            day = moment.astimezone(ZoneInfo(ZONE)).date()
            for grain, period in (("day", day), ("month", day.replace(day=1))):
                row = kind, grain, period, key or NO_KEY, job.status, job.outcome
                sums.update({(*row, name): size for name, size in measures.items()})
    return sums


def stored():
    sums = Counter()
    for row in JobRollup.objects.filter(rollup_type__in=TYPES):
        key = row.rollup_type, row.grain, row.period, row.key_id, row.status, row.outcome
        for name in MEASURES:
            sums[*key, name] += getattr(row, name)
    return sums


def test_the_four_types_add_up_by_status_and_outcome_as_written_compacted_and_rebuilt():
    cast, dice = Cast.create("released-rollups", timezone=ZONE), random.Random(1)
    churn = Churn(cast)
    with cast.service():
        ids = churn.insert(dice, 30)
        for _ in range(5):
            churn.edit(dice, dice.sample(ids, 2))
        Payment.objects.create(job_id=ids[0], amount=5)
        expected = counted(Job.objects.all())
    assert {key[-1] for key in +expected} == set(MEASURES)
    for upkeep in (lambda org_id: None, rollups.compact, rollups.rebuild):
        upkeep(cast.org.id)
        with cast.slt.scope():
            assert stored() == expected
    assert not any(JobRollup._meta.get_field(name).null for name in MEASURES)
