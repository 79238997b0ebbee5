from dashboards.kpis.models import JobRollup
from dashboards.payments.models import Payment
from tests.policies.matrix import Row


def rows(cast):
    job = cast.job()
    for kind in ("org", "team", "team_total", "rep", "team_campaign", "campaign"):
        also = "marketing" if kind == "campaign" else ""
        with cast.service():
            rollup = JobRollup.objects.filter(rollup_type=kind, created__gt=0).first()
        yield Row("job_rollups", kind, rollup.id, select=f"admin service slt kpi_report {also}")
    with cast.service():
        Payment.objects.create(job=job, amount=5)
        assert not JobRollup.objects.filter(rollup_type="campaign", payments__isnull=False)
        paid = JobRollup.objects.filter(rollup_type="campaign_paid", collected__isnull=False).first()
    yield Row("job_rollups", "a campaign's payments", paid.id, select="admin service slt kpi_report")
