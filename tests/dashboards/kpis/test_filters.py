"""Every filter and split of the KPI page, against a count in plain Python."""

import html
import itertools
import random
import re
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from dashboards.custom_fields import definitions
from dashboards.custom_fields.models import CustomField
from dashboards.jobs.models import OPEN_STATUSES, Job, Outcome
from dashboards.kpis import figures, rollups
from dashboards.kpis.filters import Filter, as_text
from dashboards.kpis.split import Split
from dashboards.payments.models import Payment
from dashboards.visits.models import Visit
from tests.dashboards.kpis.churn import Churn
from tests.dashboards.kpis.pages import csv_rows, section, tile
from tests.support.cast import Cast
from tests.support.database import holding

SPAN = date(2024, 2, 20), date(2024, 11, 3)
COLUMNS = {"team": "team_id", "rep": "assignee_id", "campaign": "campaign_id"}
LINK = re.compile(r'<a href="(/kpis/jobs/[^"]+)">([\d,]+)</a>')


def mark(key, for_reporting):
    CustomField.objects.filter(key=key).update(for_reporting=for_reporting)


@pytest.fixture(scope="module")
def firm():
    """Jobs that were moved, paid and booked at random, while fields were marked and unmarked for reporting."""
    cast, dice = Cast.create("filtered", timezone="America/Chicago"), random.Random(3)
    churn, now = Churn(cast), timezone.now()
    with cast.service():
        fields = [
            definitions.create_field(name, "choice", ["A", "B"]) for name in ("Kind", "Carrier", "Roof", "Secret")
        ]
        choices = {field.key: [*field.choice_by_id, None] for field in fields}
        ids = churn.insert(dice, 60)
    for marked in (["secret", "roof"], ["kind"], ["carrier"]):
        with cast.service():
            mark("secret", False)
            for key in marked:
                mark(key, True)
            for _ in range(25):
                job, hours = dice.choice(ids), timedelta(hours=dice.randrange(-80, 40))
                values = {key: choice for key, each in choices.items() if (choice := dice.choice(each))}
                Payment.objects.create(job_id=job, amount=dice.randrange(1, 900), received_at=churn.moment(dice))
                Job.objects.filter(pk=dice.choice(ids)).update(custom_values=values)
                churn.edit(dice, dice.sample(ids, 2))
            Payment.objects.filter(job_id=ids[0]).update(job_id=ids[1])
            Payment.objects.filter(job_id=ids[2]).delete()
            for job in dice.sample(ids, 5):
                Job.objects.filter(pk=job).update(status="scheduled", due_at=dice.choice([None, now + timedelta(1)]))
                for _ in range(dice.randint(1, 2)):
                    start = now + timedelta(hours=dice.randrange(-80, 40))
                    Visit.objects.create(job_id=job, starts_at=start, ends_at=start + abs(hours) + timedelta(hours=1))
        assert rollups.differences(cast.org.id) == []
    return cast


def key_of(job, name):
    key = getattr(job, COLUMNS[name]) if name in COLUMNS else job.custom_values.get(name.removeprefix("custom."))
    return str(key or "none")


def test_every_filter_and_split_equals_a_count_of_the_jobs(firm):
    with firm.admin.scope(), timezone.override(firm.org.timezone):
        jobs = list(Job.objects.with_overdue_since().prefetch_related("payments"))
        facts = {job.id: facts_of(job) for job in jobs}
    assert any(job.overdue_since and not job.due_at for job in jobs)
    dice, names = random.Random(1), [*COLUMNS, "custom.kind", "custom.carrier", "custom.roof"]
    narrowings = [(), *itertools.combinations(names, 1), ("team", "rep"), ("campaign", "custom.roof"), names]
    narrowings += [("team", "custom.kind"), ("rep", "campaign")]
    with firm.slt.scope():
        for narrowing, by in itertools.product(narrowings, names):
            like = dice.choice(jobs)
            query = {name: key_of(like, name) for name in narrowing}
            only, expected, found = Filter.of(query, with_lists=True), Counter(), Counter()
            for job in jobs:
                if all(key_of(job, name) == key for name, key in query.items()):
                    expected.update({(key_of(job, by), fact): size for fact, size in facts[job.id].items()})
            split = Split(only.dimension(by), only, SPAN, ages=[SPAN])
            for key, row in [*split.now.items(), *split.standing.items()]:
                found.update({(as_text(key), fact): getattr(row, fact, 0) for fact in facts[like.id]})
            assert +found == +expected, (narrowing, by)
            if by == "team":
                whole, (outcomes,) = figures.added(split.now.values()), figures.read([SPAN], "outcome", only.slots)
                assert figures.added(outcomes.values()) == whole, narrowing
                assert all(row.completed == getattr(whole, key) for key, row in outcomes.items() if key), narrowing
                assert split.open_by_age == [whole.still_open], narrowing


def facts_of(job):
    def inside(moment):
        return bool(moment) and SPAN[0] <= timezone.localdate(moment) <= SPAN[1]

    payments, amount = list(job.payments.all()), job.claim_amount or 0
    return {
        "created": inside(job.created_at),
        "created_now_completed": inside(job.created_at) and job.status == "completed",
        "still_open": inside(job.created_at) and job.status in OPEN_STATUSES,
        "completed": inside(job.counted_at),
        **{outcome: inside(job.counted_at) and job.outcome == outcome for outcome in Outcome.values},
        "claim_sum": amount * inside(job.counted_at),
        "collected_sum": sum(each.amount for each in payments if inside(each.received_at)),
        "backlog": job.status in OPEN_STATUSES,
        "overdue": job.overdue_since is not None,
        "owed": max(amount - sum(each.amount for each in payments), 0) if job.counted_at else 0,
    }


def test_the_parts_of_every_change_add_up_to_the_change_that_its_tile_shows(firm):
    client, days = firm.slt.client, {"from": "2024-07-01", "to": "2024-12-31"}
    for rows in ("team", "custom.roof"):
        for each in client.get("/kpis/", days | {"rows": rows}).context["board"].tiles:
            parts = csv_rows(client.get("/kpis/why/", days | {"kpi": each.kpi.key, "rows": rows, "format": "csv"}))[1:]
            change = (each.value - each.before) * (100 if each.kpi.unit == "share" else 1)
            whole = Decimal(f"{change:.1f}") if isinstance(change, float) else change
            assert sum(Decimal(row[-1]) for row in parts) == whole, each.kpi.key
            assert parts[0][0] in each.reason


def test_a_filter_reaches_the_page_its_links_its_downloads_and_the_api(firm):
    client = firm.slt.client
    query = {"from": "2024-01-01", "to": "2024-12-31", "team": firm.north.id, "custom.kind": "none"}
    page = client.get("/kpis/", query)
    assert "Rep performance" in page.text
    links = set(LINK.findall(page.text))
    assert len(links) > 10
    for address, count in links:
        assert f"team={firm.north.id}" in address
        assert len(csv_rows(client.get(html.unescape(address) + "&format=csv"))) - 1 == int(count), address
    board, answer = page.context["board"], client.get("/api/kpis/", query | {"by": "custom.roof"}).json()
    assert answer["total"] == board.total.as_json() != client.get("/api/kpis/").json()["total"]
    assert Decimal(answer["owed"]["total"]) == board.split.owed.overall.total
    table = csv_rows(client.get("/kpis/", query | {"format": "csv", "table": "custom.roof"}))
    assert {row[0] for row in table[1:]} <= {"A", "B", "Roof not set"}
    assert sum(int(row[2]) for row in table[1:]) == board.total.completed


def test_leadership_cannot_ask_about_a_field_that_is_not_for_reporting(firm, web):
    assert "Secret" not in firm.slt.client.get("/kpis/").text
    for path in ("/kpis/", "/kpis/why/", "/kpis/jobs/", "/api/kpis/"):
        for query in ("custom.secret=none", "team=north", "custom.kind=%00"):
            assert firm.slt.client.get(f"{path}?{query}").status_code == 400
    assert firm.slt.client.get("/api/kpis/?by=custom.secret").status_code == 400
    ids = f"select velocity.drilldown_ids('created', '-infinity', 'infinity', {'null, ' * 6}false, 9, %s)"
    with holding(web, firm.slt.sign_in().access):
        assert [web.execute(ids, [f'{{"{key}": null}}']).rowcount for key in ("kind", "secret")] == [9, 0]


def test_a_tile_names_what_moved_it_most(acme):
    march, february = datetime(2025, 3, 5, tzinfo=UTC), datetime(2025, 2, 5, tzinfo=UTC)
    for moment, north, south in ((february, [9000, 9000], [100]), (march, ["2499.60"], [100, 300, 200])):
        for who, amounts in ((("rep", "north"), north), (("outsider", "south"), south)):
            for amount in amounts:
                acme.job(*who, status="completed", created_at=moment, claim_amount=amount)
    days = {"from": "2025-03-01", "to": "2025-03-31"}
    page = acme.slt.client.get("/kpis/", days)
    assert tile(page, "completed").endswith("Up 1: South +2, the rest −1.")
    assert tile(page, "claim_total") == (
        "$3,100 down 82.9% from $18.1k Over 4 jobs Down $15k: North −$15.5k, the rest +$500."
    )
    assert 'title="$3,099.60"' in page.text
    assert '<span class="amount">−$15.5k,</span>' in page.text
    south = acme.slt.client.get("/kpis/", days | {"team": acme.south.id})
    assert tile(south, "completed").endswith("Up 2, all from Acme Outsider.")
    assert ("for the whole company:" in south.text, "for the whole company:" in page.text) == (True, False)
    assert "North −$15,500.40 $18,000.00 $2,499.60 South +$500.00" in section(
        acme.slt.client.get("/kpis/why/", days | {"kpi": "claim_total"}), "parts"
    )
    assert "Nothing to compare" in acme.slt.client.get("/kpis/why/?period=all").text
    assert acme.slt.client.get("/kpis/why/?kpi=title").status_code == 400


def test_a_job_times_its_statuses_and_nobody_can_bring_a_history(acme, owner):
    with acme.admin.scope():
        job = Job.objects.create(title="Roof", created_at=timezone.now() - timedelta(2), status_seconds=[9, 9, 9, 9])
    acme.job(status="completed")
    for status, days in (("scheduled", 3), ("in_progress", 1), ("on_hold", 5), ("in_progress", 4), ("completed", 9)):
        with acme.admin.scope():
            job = Job.objects.get(pk=job.pk)
            job.status, job.completed_at = status, timezone.now() - timedelta(1)
            job.save()
        owner.execute("update jobs set status_since = status_since - %s where id = %s", [timedelta(days), job.pk])
    page = acme.slt.client.get("/kpis/")
    assert "Mean of 1 job" in section(page, "status-days")
    assert "New 2.0 – Scheduled 3.0 – In progress 4.0 – On hold 5.0" in section(page, "status-days")
    assert [row[0] for row in csv_rows(acme.slt.client.get("/kpis/jobs/?count=timed_count&format=csv"))[1:]] == [
        job.reference
    ]
    assert rollups.differences(acme.org.id) == []
