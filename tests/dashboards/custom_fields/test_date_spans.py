"""A range of an own date is read between the times at which its jobs were created, however they came by the date."""

from datetime import UTC, datetime, timedelta

from dashboards.custom_fields.definitions import create_field
from dashboards.jobs import finding
from dashboards.jobs.filters import JobFilter
from dashboards.jobs.models import Job
from tests.support.database import value
from velocity.database.fragments import Sql

START = datetime(2025, 3, 10, 23, 59, tzinfo=UTC)
MARCH = {"custom.loss.from": "2025-03-01", "custom.loss.to": "2025-03-31"}


def test_a_span_loses_no_job_that_is_added_changed_or_redated(acme, owner, monkeypatch):
    def job(days, loss=None):
        return Job(title="Roof", created_at=START + timedelta(days=days), custom_values={"loss": loss} if loss else {})

    def listed():
        with acme.dispatcher.scope():
            return {row.id for row in JobFilter(MARCH).page(identity).rows}

    identity = acme.dispatcher.client.get("/jobs/").wsgi_request.identity
    with acme.service():
        create_field("Loss", "date")
        jobs = [job(0, "2025-03-01"), job(0, "2025-03-01"), job(1, "2025-03-15"), job(2, "2025-03-31")]
        *_, undated, april = Job.objects.bulk_create([*jobs, job(30), job(-30, "2025-04-01")])
    expected = {each.id for each in jobs}
    # Without the word index, only a span can answer.
    monkeypatch.setattr(finding, "found_by", None)
    assert listed() == expected
    for changed, change in [
        (undated, {"custom_values": {"loss": "2025-03-02"}}),
        (april, {"custom_values": {"loss": "2025-03-31"}}),
        (jobs[0], {"created_at": START - timedelta(days=60)}),
        (jobs[2], {"custom_values": {"loss": "2025-03-15"}, "created_at": START + timedelta(days=1, hours=-1)}),
    ]:
        with acme.service():
            Job.objects.filter(pk=changed.pk).update(**change)
        expected.add(changed.id)
        assert listed() == expected
    assert value(owner, "select count(*) from velocity.custom_dates where org_id = %s", [acme.org.id]) == 7

    # Where matches are rare at an end of the span, the index is asked.
    monkeypatch.undo()
    monkeypatch.setattr(finding, "SAMPLED_AT_AN_END", 2)
    assert listed() == expected


def test_a_range_of_too_many_days_has_no_span_rather_than_part_of_one(acme, owner):
    fill = """
    insert into velocity.custom_dates (org_id, key, value, created_on)
    select %s, 'loss', '2025-03-01', now() from generate_series(1, %s)
    """
    for more, spans in [(4999, 1), (1, 0)]:
        owner.execute(fill, [acme.org.id, more])
        with acme.dispatcher.scope():
            assert len(Sql("select * from velocity.custom_date_span('loss', '2025', '2026')").rows()) == spans
