from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest
from django.db import connection
from django.forms import Select
from django.test.html import parse_html
from django.test.utils import CaptureQueriesContext

from accounts.models import Membership
from dashboards.custom_fields.definitions import create_field
from dashboards.jobs.models import Job
from tests.dashboards.visits.support import book
from tests.support.cast import Cast


def listed(person, **query):
    return [row.title for row in person.client.get("/jobs/", query).context["page"].rows]


def test_each_person_lists_their_own_and_their_teams_jobs(acme, globex):
    acme.job(title="Own, no team", team=None)
    acme.job("teammate", title="Teammate's")
    acme.job("outsider", "south", title="Southern")
    globex.job(title="Foreign")
    assert listed(acme.rep) == ["Teammate's", "Own, no team"]
    assert listed(acme.outsider) == ["Southern"]
    assert listed(acme.admin) == ["Southern", "Teammate's", "Own, no team"]


def test_a_busy_reps_page_is_one_query_that_lists_what_a_filter_would(acme):
    crewed, _ = (acme.job("outsider", "south", title=title) for title in ("Crewed", "Southern"))
    book(acme, crewed, datetime.now(UTC) + timedelta(days=1), acme.rep)
    acme.job(title="Own, no team", team=None)
    with acme.service():
        days_ago = (datetime.now(UTC) - timedelta(days=n / 2 + 1) for n in range(70))
        Job.objects.bulk_create(Job(title="Team's", team=acme.north, created_at=day) for day in days_ago)
    assert listed(acme.rep)[:3] == ["Own, no team", "Crewed", "Team's"]
    for client, costs in ((acme.rep.client, [1, 1, 3]), (acme.admin.client, [1, 1, 1])):
        query = {}
        for cost in costs:
            with CaptureQueriesContext(connection) as queries:
                page = client.get("/jobs/", query).context["page"]
            assert len(queries) - 2 == cost  # Less BEGIN and COMMIT.
            assert page == client.get("/jobs/", query | {"status": ""}).context["page"]
            query = {"after": page.older}
        assert page.older is None


def test_teams_reps_and_own_fields_are_offered_once_the_filters_are_open(acme):
    with acme.service():
        create_field("Carrier", "choice", ["Lone Star"])
    offers = [f'value="{each.id}"' for each in (acme.north, acme.teammate, acme.south, acme.outsider)] + ["Lone Star"]
    for person, query, expected in [
        (acme.rep, {"q": "roof"}, [False] * 5),
        (acme.rep, {"choices": "all"}, [True, True, False, False, True]),
        (acme.dispatcher, {"status": "new"}, [True] * 5),
    ]:
        page = person.client.get("/jobs/", query).text
        assert [offer in page for offer in offers] == expected
        assert ('name="choices"' in page) is not any(expected)
    with acme.service():
        Membership.objects.create(name="Nia Hall", works_on_jobs=True)
    assert ">Nia Hall (not joined)</option>" in acme.admin.client.get("/jobs/?choices=all").text
    assert "Lone Star" not in acme.admin.client.get("/jobs/?status=new", headers={"HX-Target": "results"}).text


def test_the_offices_choice_of_rep_on_a_job_is_the_one_that_django_would_draw(acme):
    jobs = [acme.job("teammate"), acme.job(None)]
    with acme.service():
        Membership.objects.filter(pk__in=[acme.teammate.id, acme.outsider.id]).update(is_active=False)
        Membership.objects.create(name='<b>"Nia" & co', works_on_jobs=True)
    for job in jobs:
        page = acme.dispatcher.client.get(job.get_absolute_url())
        rep = page.context["form"]["assignee"]
        with acme.dispatcher.scope():
            assert parse_html(rep.as_widget(Select(rep.field.widget.attrs, rep.field.choices))) in parse_html(page.text)
        assert (str(acme.teammate.id) in page.text, str(acme.outsider.id) in page.text) == (job is jobs[0], False)


def test_a_list_or_dict_counts_as_changed_only_once_it_is(acme):
    job = acme.reread(acme.job())
    assert job.changed_columns() == []
    job.custom_values["adjuster"] = "Al"
    assert job.changed_columns() == ["custom_values"]
    nested = Job.from_db(None, ["id", "custom_values"], [job.id, {"a": [{"b": 1}]}])
    nested.custom_values["a"][0]["b"] = 2
    assert nested.changed_columns() == ["custom_values"]


def test_a_row_shows_status_next_action_and_claim_as_text(acme):
    acme.job(title="<b>Roof</b>", status="on_hold", next_action="Call <i>Zoë</i>", claim_amount="12345.60")
    page = acme.rep.client.get("/jobs/").text
    for shown in ("&lt;b&gt;Roof&lt;/b&gt;", "On hold", "Call &lt;i&gt;Zoë&lt;/i&gt;", "$12,345.60"):
        assert shown in page


def test_filters(acme):
    acme.job(title="Done", status="completed", outcome="partial")
    acme.job(None, title="Waiting")
    acme.job(team="south", title="Southern", status="on_hold")
    assert listed(acme.rep, status="open") == ["Southern", "Waiting"]
    assert listed(acme.rep, status="completed") == listed(acme.rep, outcome="partial") == ["Done"]
    assert listed(acme.rep, outcome="none", assignee="me") == ["Southern"]
    assert listed(acme.rep, assignee="nobody") == ["Waiting"]
    assert listed(acme.rep, team=acme.north.id) == ["Waiting", "Done"]


def test_the_date_range_is_inclusive_and_in_the_organisations_time():
    cast = Cast.create("chicago", timezone="America/Chicago")
    midnight = datetime(2026, 3, 8, 6, tzinfo=UTC)
    for title, hours in (("Before", -0.01), ("First", 0), ("Last", 22.99), ("After", 23)):
        cast.job(title=title, created_at=midnight + timedelta(hours=hours))
    assert listed(cast.rep, **{"from": "2026-03-08", "to": "2026-03-08"}) == ["Last", "First"]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"status": "done"}, "Status: Select a valid choice"),
        ({"team": "7"}, "That is not a team"),
        ({"to": "9999-12-31"}, "Created to: Ensure this value"),
        ({"from": "2026-02-02", "to": "2026-02-01"}, "before the first day"),
        ({"q": "a\0"}, "Null characters"),
        ({"after": "tomorrow"}, "Start from the first page"),
    ],
)
def test_a_bad_filter_is_named(acme, query, message):
    response = acme.rep.client.get("/jobs/", query)
    assert response.status_code == 400
    assert message in response.text


def test_paging_visits_each_job_once_in_both_directions(acme):
    same_time = datetime(2026, 1, 1, tzinfo=UTC)
    with acme.service():
        jobs = [Job(title="Roof", team=acme.north, created_at=same_time - timedelta(days=n // 40)) for n in range(90)]
        Job.objects.bulk_create(jobs)
    client, pages, query = acme.rep.client, [], {}
    while query is not None:
        with CaptureQueriesContext(connection) as queries:
            pages.append(client.get("/jobs/", query).context["page"])
        assert len(queries) <= 5
        assert not any("OFFSET" in each["sql"] or "COUNT" in each["sql"] for each in queries)
        query = {"after": pages[-1].older} if pages[-1].older else None
    assert sorted(row.id for page in pages for row in page.rows) == sorted(job.id for job in jobs)
    assert len(pages) == 4
    for earlier, later in pairwise(pages):
        assert client.get("/jobs/", {"before": later.newer}).context["page"] == earlier
