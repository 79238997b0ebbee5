from uuid import uuid4

import pytest


def ids(response):
    return [job["id"] for job in response.json()["results"]]


def test_the_list_pages_through_what_the_caller_may_see(acme, globex, api):
    jobs = [acme.job() for _ in range(5)]
    acme.job("outsider", "south")
    globex.job()
    client, url, seen = api(acme.rep), "/api/jobs/?limit=2&status=open", []
    while url:
        response = client.get(url)
        seen += ids(response)
        url = response.json()["next"]
    assert seen == [str(job.id) for job in reversed(jobs)]


def test_a_batch_leaves_out_what_the_caller_may_not_see(acme, globex, api):
    own, _ = acme.job(), acme.job()
    asked = [own.id, acme.job("outsider", "south").id, globex.job().id]
    assert ids(api(acme.rep).get("/api/jobs/", {"ids": ",".join(map(str, asked))})) == [str(own.id)]
    too_many = api(acme.rep).get("/api/jobs/", {"ids": ",".join([str(own.id)] * 101)})
    assert too_many.json()["errors"] == {"ids": ["Ensure this field has no more than 100 elements."]}


def test_a_rep_creates_a_job_once_however_often_it_is_sent(acme, api):
    body = {"id": str(uuid4()), "title": "Fence", "claim_amount": "1200.50", "team": str(acme.north.id)}
    first, again = (api(acme.rep).post("/api/jobs/", body) for _ in range(2))
    assert (first.status_code, again.status_code) == (201, 200)
    assert first.json() == again.json()
    expected = body | {"assignee": str(acme.rep.id), "status": "new", "outcome": None, "version": 1}
    assert {name: first.json()[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"title": ""}, "title"),
        ({"title": "x" * 201}, "title"),
        ({"status": "done"}, "status"),
        ({"claim_amount": "1.005"}, "claim_amount"),
        ({"due_at": "0001-01-01T00:00:00Z"}, "due_at"),
        ({"customer_email": "nobody"}, "customer_email"),
        ({"reference": "TAKEN"}, "reference"),
        ({"org_id": str(uuid4())}, "org_id"),
        ({"team": str(uuid4())}, "team"),
    ],
)
def test_bad_input_names_the_field_and_changes_nothing(acme, api, body, field):
    acme.job("outsider", "south", reference="TAKEN")
    job, client = acme.job(), api(acme.rep)
    created = client.post("/api/jobs/", {"title": "Fence"} | body)
    changed = client.patch(f"/api/jobs/{job.id}/", {"version": 1} | body)
    for response in (created, changed):
        assert (response.status_code, list(response.json()["errors"])) == (400, [field])
    assert [each["version"] for each in client.get("/api/jobs/").json()["results"]] == [1]


def test_an_update_changes_only_what_was_sent_and_checks_the_version(acme, api):
    job, client = acme.job(next_action="Call", outcome="denied"), api(acme.rep)
    url = f"/api/jobs/{job.id}/"
    saved = client.patch(url, {"version": 1, "status": "completed", "outcome": None}).json()
    assert (saved["version"], saved["next_action"], saved["outcome"]) == (2, "Call", None)
    assert saved["completed_at"]
    stale = client.patch(url, {"version": 1, "title": "Late"})
    assert (stale.status_code, stale.json()["current"]) == (409, saved)
    assert list(client.patch(url, {"title": "No version"}).json()["errors"]) == ["version"]
    assert client.patch(url, saved | {"title": "Sent back whole"}).json()["title"] == "Sent back whole"


def test_the_policies_hold_for_writes(acme, globex, api):
    job = acme.job()
    url, change = f"/api/jobs/{job.id}/", {"version": 1, "title": "Mine now"}
    assert api(acme.teammate).patch(url, change).status_code == 403
    assert api(acme.outsider).patch(url, change).status_code == 404
    assert api(globex.admin).patch(url, change).status_code == 404
    assert api(acme.rep).patch(url, change | {"team": str(acme.south.id)}).status_code == 403
    assert api(acme.rep).post("/api/jobs/", {"title": "Theirs", "assignee": str(acme.teammate.id)}).status_code == 403
    assert acme.reread(job).version == 1


def test_kpis(acme, globex, api):
    acme.job(status="completed", claim_amount="100.10")
    globex.job(status="completed", claim_amount="5")
    report = api(acme.slt).get("/api/kpis/", {"by": "team"}).json()
    assert report["total"]["claim_total"] == "100.10"
    assert [(row["key"], row["completed"]) for row in report["rows"]] == [("North", 1)]
    assert api(acme.slt).get("/api/kpis/", {"to": "2000-01-01"}).json()["total"]["claim_total"] is None
    assert api(acme.slt).get("/api/kpis/", {"from": "2026-02-02", "to": "2026-02-01"}).status_code == 400
