import json
import random
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from django.db import connection
from django.test.utils import CaptureQueriesContext

from dashboards.jobs import sorting
from dashboards.jobs.fields import OPEN_STATUSES
from dashboards.jobs.filters import JobFilter
from dashboards.jobs.models import Job, Status
from dashboards.visits.models import Visit
from tests.dashboards.jobs.test_list import listed

START = datetime(2026, 1, 1, 9, tzinfo=UTC)


def pages_of(person, **query):
    pages = [person.client.get("/jobs/", query).context["page"]]
    while pages[-1].older:
        pages.append(person.client.get("/jobs/", query | {"after": pages[-1].older}).context["page"])
    return pages


def test_every_order_pages_through_each_job_once_in_both_directions(acme):
    dice = random.Random(1)
    with acme.service():
        jobs = Job.objects.bulk_create(
            Job(
                title=dice.choice(["Attic", "Fence", "Roof's"]),
                status=dice.choice(Status.values),
                next_action=dice.choice(["", "Call", "Order"]),
                claim_amount=dice.choice([None, "9.99", "10.00", "100.50"]),
                assignee_id=dice.choice([None, acme.rep.id, acme.lead.id, acme.teammate.id]),
                team=acme.north,
                created_at=START - timedelta(days=n // 7),
                scheduled_at=dice.choice([None, START, START + timedelta(days=n)]),
            )
            for n in range(55)
        )
        Visit.objects.filter(job__in=jobs[:12]).update(status="completed")
        coming = dict(Visit.objects.unfinished().values_list("job_id", "starts_at"))
    keys = {
        "title": lambda job: job.title,
        "status": lambda job: Status.values.index(job.status),
        "action": lambda job: job.next_action or None,
        "rep": lambda job: job.rep,
        "visit": lambda job: coming.get(job.id),
        "created": lambda job: job.created_at,
        "amount": lambda job: job.claim_amount,
    }
    for order, _ in sorting.CHOICES:
        pages = pages_of(acme.rep, sort=order)
        rows = [row for page in pages for row in page.rows]
        assert sorted(row.id for row in rows) == sorted(job.id for job in jobs), order
        assert {row.id: row.next_visit_at for row in rows if row.next_visit_at} == coming
        key = keys[order.lstrip("-")]
        expected = sorted((row for row in rows if key(row) is not None), key=key, reverse=order[0] == "-")
        if "action" in order:
            expected.sort(key=lambda row: row.status not in OPEN_STATUSES)
        assert rows[: len(expected)] == expected, order
        earlier, later = list(pairwise(pages))[-1]
        assert acme.rep.client.get("/jobs/", {"sort": order, "before": later.newer}).context["page"] == earlier


def test_a_later_page_starts_from_an_index_under_the_policies(acme):
    with acme.service():
        Job.objects.bulk_create(Job(title=f"Roof {n}", claim_amount=n) for n in range(30))
    identity = acme.admin.client.get("/jobs/").wsgi_request.identity
    for order, column in [("title", "title"), ("-amount", "claim_cents")]:
        position = acme.admin.client.get("/jobs/", {"sort": order}).context["page"].older
        with acme.admin.scope(), connection.cursor() as cursor:
            with CaptureQueriesContext(connection) as queries:
                JobFilter({"sort": order, "after": position}).page(identity)
            cursor.execute("set local enable_sort = off; set local enable_incremental_sort = off")
            cursor.execute(f"explain (format json) {queries[0]['sql']}")
            conditions = [line for line in json.dumps(cursor.fetchone(), indent=0).splitlines() if "Index Cond" in line]
        assert any("ROW(" in line and column in line for line in conditions), conditions
        for bad in ({"sort": "rep", "after": position}, {"sort": order, "after": "x"}, {"sort": "id"}):
            assert acme.admin.client.get("/jobs/", bad).status_code == 400


def test_filtering_by_rep_and_by_the_day_of_any_visit(acme):
    job = acme.job(title="Twice", scheduled_at=START)
    acme.job("teammate", title="Once", scheduled_at=START + timedelta(days=1))
    acme.job("outsider", "south", title="Southern", scheduled_at=START)
    with acme.service():
        for days, status in [(4, "scheduled"), (9, "cancelled")]:
            start = START + timedelta(days=days)
            Visit.objects.create(job=job, starts_at=start, ends_at=start + timedelta(days=1), status=status)
    assert listed(acme.dispatcher, assignee=acme.teammate.id) == ["Once"]
    assert listed(acme.rep, assignee=acme.outsider.id) == []
    assert listed(acme.dispatcher, visit_to="2026-01-01", sort="rep") == ["Southern", "Twice"]
    assert listed(acme.rep, visit_from="2026-01-02", visit_to="2026-01-04") == ["Once"]
    assert listed(acme.rep, visit_from="2026-01-06", q="twice", sort="rep") == ["Twice"]
    assert listed(acme.rep, visit_from="2026-01-07") == []
    page = acme.rep.client.get("/jobs/").text
    assert "Thu, Jan 1, 9:00 a.m." in page
    assert (acme.teammate.name in page, acme.outsider.name in page, 'name="job"' in page) == (True, False, False)
    assert "That is not a rep" in acme.rep.client.get("/jobs/", {"assignee": "7"}).text
