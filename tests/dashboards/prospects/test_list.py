from datetime import timedelta
from itertools import pairwise

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests.dashboards.prospects.making import campaign, downloaded, prospect


def names(person, query=""):
    return [each.name for each in person.client.get(f"/prospects/{query}").context["prospects"]]


def test_overdue_follow_ups_come_first_and_closed_ones_last(acme):
    for name, days in (("Later", 3), ("Yesterday", -1), ("Last week", -7)):
        prospect(acme, name=name, follow_up_on=timezone.localdate() + timedelta(days=days))
    prospect(acme, name="Undated")
    prospect(acme, name="Lost", stage="lost", follow_up_on=timezone.localdate() - timedelta(days=30))
    assert names(acme.rep) == ["Last week", "Yesterday", "Undated", "Later"]
    assert names(acme.rep, "?stage=overdue") == ["Last week", "Yesterday"]
    assert names(acme.rep, "?stage=all")[-1] == "Lost"


def test_staff_list_their_own_and_admins_all(acme, globex):
    prospect(acme, name="Mine")
    prospect(acme, None, name="Nobody's")
    assert (names(acme.rep), names(acme.lead), names(globex.admin)) == (["Mine"], [], [])
    assert names(acme.admin) == ["Nobody's", "Mine"]
    assert names(acme.admin, "?assignee=none") == ["Nobody's"]


def test_search_and_download_keep_to_the_filter(acme):
    prospect(acme, name="=Ann", address="12 Cedar St", campaign=campaign(acme))
    prospect(acme, name="Bob", address="12 Mesa Dr")
    assert names(acme.rep, "?q=12+cedar") == ["=Ann"]
    _, row = downloaded(acme.rep.client.get("/prospects/?q=cedar&format=csv"))
    assert row.startswith("'=Ann,,,12 Cedar St,,New,,Acme Rep,Hail,")


def test_paging_misses_nothing_and_costs_no_query_per_row(acme):
    made = {prospect(acme, name=f"P{number}").name for number in range(26)}
    assert set(names(acme.rep) + names(acme.rep, "?page=2")) == made
    with CaptureQueriesContext(connection) as queries:
        names(acme.rep)
    assert len([query for query in queries if query["sql"].startswith("SELECT")]) == 1


def test_a_bad_filter_is_named(acme):
    response = acme.admin.client.get("/prospects/?assignee=me&page=0")
    assert response.status_code == 400
    assert "Rep: " in response.text
    assert "Page: " in response.text


def test_pages_of_all_run_on_from_the_open_into_the_closed(acme, monkeypatch):
    monkeypatch.setattr("dashboards.prospects.listing.PAGE_SIZE", 2)
    for name in "ABCDEFGH":
        prospect(acme, name=name, stage="new" if name in "BDF" else "lost")
    pages = ["".join(names(acme.rep, f"?stage=all&page={page}")) for page in range(1, 6)]
    assert pages == ["FD", "BH", "GE", "CA", ""]

    def page(**query):
        return acme.rep.client.get("/prospects/", {"stage": "all", **query}).context["page"]

    numbered = [page(page=number) for number in range(1, 6)]
    for earlier, later in pairwise(numbered[:4]):
        assert (page(after=earlier.older), page(before=later.newer)) == (later, earlier)
    assert page(before=numbered[4].newer).rows == numbered[3].rows
    assert [each.name for each in page(stage="lost", after=numbered[2].older).rows] == ["C", "A"]
    assert [each.name for each in page(stage="", after=numbered[0].older).rows] == ["B"]
    assert acme.rep.client.get("/prospects/?after=soon").status_code == 400
