"""Filters, orders and searches read few rows of a long history, and find what a plain reading finds."""

from datetime import UTC, datetime, timedelta

from django.db import connection
from django.db.models import Q
from django.http import QueryDict

from dashboards.common import search
from dashboards.directory.records import visible_customers
from dashboards.jobs import finding
from dashboards.jobs.filters import JobFilter
from dashboards.jobs.models import Job
from dashboards.visits.models import Visit, VisitPerson
from tests.dashboards.jobs.test_list import listed
from tests.support.cast import PEOPLE
from tests.support.database import holding

START = datetime(2024, 1, 1, 18, tzinfo=UTC)
JOBS = 3000


def jobs_read():
    """By this connection so far. The figure is never flushed inside a transaction."""
    with connection.cursor() as cursor:
        cursor.execute("select seq_tup_read + idx_tup_fetch from pg_stat_xact_user_tables where relname = 'jobs'")
        return cursor.fetchone()[0]


def test_a_list_does_not_read_the_whole_history(acme, owner, monkeypatch):
    monkeypatch.setattr(search, "MAX_INDEXED_MATCHES", 30)
    monkeypatch.setattr(finding, "FEW_IN_A_STATE", 25)
    monkeypatch.setattr(search, "NO_HINTS", search.Hints(sampled=200, common=0.02))
    with acme.service():
        jobs = (
            Job(
                title=f"{'Chimney' if n < 60 else 'Roof'} {n}" if n % 2 or n % 100 == 0 or n < 60 else "Fence",
                status="completed" if n % 10 else "cancelled",
                outcome="denied" if n % 10 and n != 7 else "",
                next_action="Call" if n in (3, 4) else "",
                assignee_id=acme.outsider.id if n % 100 else acme.teammate.id,
                team=acme.south if n % 100 else acme.north,
                customer_name=f"Customer {n}" if n < 200 else "",
                customer_email=f"c{n}@example.com" if n < 200 else "",
                created_at=START + timedelta(hours=n),
                scheduled_at=START + timedelta(hours=n) if n < 200 else None,
            )
            for n in range(JOBS)
        )
        Job.objects.bulk_create(jobs, batch_size=1000)
    owner.execute("vacuum analyze jobs, visits, customers")
    identities = [each.client.get("/jobs/").wsgi_request.identity for each in (acme.admin, acme.rep)]
    for person, asked, first, count in [
        (acme.admin, "status=cancelled&outcome=denied", None, 0),
        (acme.admin, "status=completed&outcome=none", "Chimney 7", 1),
        (acme.admin, "status=open&sort=-status", None, 0),
        (acme.admin, "sort=action", "Chimney", 25),
        (acme.admin, "q=chimney", "Chimney 59", 25),
        (acme.admin, "q=roof", "Roof 2999", 25),
        (acme.admin, "q=roof&sort=title", "Roof 100", 25),
        (acme.admin, "status=open&outcome=denied", None, 0),
        (acme.rep, "q=roof", "Roof 2900", 25),
        (acme.rep, "status=cancelled&sort=created", "Chimney 0", 25),
        (acme.rep, "sort=rep", "Roof 2900", 25),
        (acme.rep, "visit_from=2024-01-01&visit_to=2024-01-09&status=completed", None, 0),
    ]:
        query, identity = QueryDict(asked), identities[person is acme.rep]
        with person.scope():
            before = jobs_read()
            rows = JobFilter(query).page(identity).rows
            assert jobs_read() - before < JOBS / 3, asked
            assert not rows or Job.objects.get(pk=rows[0].id).title.startswith(first), asked
        assert len(rows) == count, asked
    with acme.rep.scope():
        before = jobs_read()
        assert sorted(each.name for each in visible_customers(identity, "customer")) == [
            "Customer 0",
            "Customer 100",
        ]
        assert jobs_read() - before < JOBS / 3


def test_a_page_holds_the_same_jobs_however_it_is_read(acme, monkeypatch):
    """A rep's team, own jobs and crew's jobs are read apart. Some visits are long before their job was entered."""
    monkeypatch.setattr(search, "MAX_INDEXED_MATCHES", 0)
    holders = [(acme.teammate, acme.north)] * 3 + [(acme.rep, acme.north), (acme.rep, None)]
    holders += [(acme.outsider, acme.south)] * 2
    with acme.service():
        jobs = Job.objects.bulk_create(
            Job(title="Roof", assignee_id=person.id, team=team, created_at=START + timedelta(hours=n // 2))
            for n, (person, team) in enumerate(holders * 10)
        )
        visits = Visit.objects.bulk_create(
            Visit(job=job, starts_at=START + timedelta(hours=3), ends_at=START + timedelta(hours=4)) for job in jobs
        )
        VisitPerson.objects.bulk_create(VisitPerson(visit=each, membership_id=acme.rep.id) for each in visits[6::7])
        Job.objects.filter(pk=jobs[0].pk).update(created_at=START + timedelta(days=5))
    identity = acme.rep.client.get("/jobs/").wsgi_request.identity
    day = {"visit_from": "2024-01-01", "visit_to": "2024-01-01"}
    with acme.rep.scope():
        for query in (day, {"q": "roof"}, {"q": "roof", "sort": "created"}):
            pages = [JobFilter(query).page(identity)]
            while pages[-1].older:
                pages.append(JobFilter(query | {"after": pages[-1].older}).page(identity))
            expected = list(Job.objects.order_by("-created_at", "-id").values_list("id", flat=True))
            assert len(expected) == 60
            assert [row.id for page in pages for row in page.rows] == expected[:: -1 if "sort" in query else 1], query
            assert JobFilter(query | {"before": pages[2].newer}).page(identity) == pages[1], query
    late = acme.job(created_at=START + timedelta(days=400), scheduled_at=START)
    with acme.rep.scope():
        assert JobFilter(day).page(identity).rows[0].id == late.id


def test_passing_over_titles_loses_no_job_that_has_the_word_elsewhere(acme, monkeypatch):
    monkeypatch.setattr(search, "MAX_INDEXED_MATCHES", 30)
    kinds = [("Attic", "")] * 3 + [("Attic", "Roofe"), ("Zinc", "Roofe")] * 2 + [("New roof", "")] * 50
    kinds += [("Porch", "Roofe"), ("Porch", ""), ("Roofing", "Ann"), ("Zinc", "")]
    with acme.service():
        Job.objects.bulk_create(Job(title=title, customer_name=name, team=acme.north) for title, name in kinds)
        matching = Job.objects.filter(Q(title__icontains="roof") | Q(customer_name="Roofe"))
        expected = list(matching.order_by("title", "id").values_list("id", flat=True))
    identity = acme.rep.client.get("/jobs/").wsgi_request.identity
    with acme.rep.scope():
        for order, step in (("title", 1), ("-title", -1)):
            query = {"q": "roof", "sort": order}
            pages = [JobFilter(query).page(identity)]
            while pages[-1].older:
                pages.append(JobFilter(query | {"after": pages[-1].older}).page(identity))
            assert [row.id for page in pages for row in page.rows] == expected[::step]
            assert [JobFilter(query | {"before": page.newer}).page(identity) for page in pages[1:]] == pages[:-1]
        assert [row.sort_key for row in JobFilter({"q": "roof zinc", "sort": "title"}).page(identity).rows] == [
            "Zinc"
        ] * 2


def test_a_title_that_changes_between_pages_makes_the_next_skip_nothing(acme, monkeypatch):
    monkeypatch.setattr(search, "MAX_INDEXED_MATCHES", 30)
    kinds = [("Attic", "Roofe")] * 24 + [("New roof", "")] + [("Porch", "Roofe")] * 2 + [("Roof", "")] * 10
    with acme.service():
        jobs = Job.objects.bulk_create(Job(title=title, customer_name=name) for title, name in kinds)
    query = {"q": "roof", "sort": "title"}
    query["after"] = acme.admin.client.get("/jobs/", query).context["page"].older
    for title in ("Fence", "A roof"):
        with acme.service():
            Job.objects.filter(pk=jobs[24].pk).update(title=title)
        assert listed(acme.admin, **query) == ["Porch"] * 2 + ["Roof"] * 10


def test_the_span_function_sees_exactly_what_the_policy_does(acme, globex, web):
    pairs = [
        (assignee, team) for assignee in ("outsider", "rep", "marketing", None) for team in ("south", "north", None)
    ]
    for n, (assignee, team) in enumerate(pairs):
        acme.job(assignee, team, title=f"Roof n{n}", created_at=START + timedelta(days=n))
    globex.job(title="Roof n0")
    by_function = (
        "select n, oldest from generate_series(0, 11) n, velocity.matching_jobs('', 2, ('n' || n)::tsquery, true)"
    )
    for token in ["", *(getattr(acme, name).sign_in().access for name in PEOPLE)]:
        with holding(web, token):
            by_policy = set(web.execute("select substr(title, 7)::int, created_at from jobs"))
            assert set(web.execute(f"{by_function} where oldest is not null")) == by_policy
    with holding(web, acme.admin.sign_in().access):
        span = "select oldest, newest from velocity.matching_jobs('roof', %s, null, true)"
        spans = [web.execute(span, [most]).fetchone() for most in (12, 13)]
    assert spans == [(None, None), (START, START + timedelta(days=11))]


def test_a_visit_of_any_length_is_found_on_its_last_day(acme):
    end = datetime(2026, 3, 10, 12, tzinfo=UTC)
    for hours in (1, 24, 25, 744):
        job = acme.job(title=str(hours))
        with acme.service():
            Visit.objects.create(job=job, starts_at=end - timedelta(hours=hours), ends_at=end)
    assert sorted(listed(acme.rep, visit_from="2026-03-10", visit_to="2026-03-10")) == ["1", "24", "25", "744"]
    assert listed(acme.rep, visit_from="2026-03-11", visit_to="2026-03-11") == []
