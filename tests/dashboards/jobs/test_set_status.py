from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from uuid import uuid4

import pytest
from django.db import connections
from django.test import Client
from django.utils import timezone

from dashboards.jobs import changes, upkeep
from dashboards.jobs.models import Submission


def queued(person, **fields):
    owner = f"{person.membership.org_id}:{person.id}"
    return {"owner": owner, "queue": person.id, "key": uuid4().hex, **fields}


def post(person, job, **fields):
    return person.client.post(f"/jobs/{job.id}/status/", {"version": 1, "status": "completed", **fields})


@pytest.mark.parametrize(("back", "expected"), [("/today/", "/today/"), ("//elsewhere.example/", "/")])
def test_a_tap_completes_the_job_and_returns_to_a_page_of_this_site(acme, back, expected):
    job = acme.job(next_action="Call")
    assert post(acme.rep, job, next=back)["Location"] == expected
    job = acme.reread(job)
    assert (job.status, job.next_action, job.completed_at is None) == ("completed", "Call", False)


def test_only_those_who_may_change_the_job_can(acme, globex):
    job = acme.job()
    people = [acme.teammate, acme.observer, acme.outsider, globex.admin]
    assert [post(person, job).status_code for person in people] == [403, 403, 404, 404]
    assert post(acme.slt, job)["Location"] == "/unauthorized/"
    assert acme.reread(job).version == 1
    assert post(acme.lead, job).status_code == 302


def test_bad_input_is_named_and_changes_nothing(acme):
    job = acme.job()
    for fields, cause in [
        ({"status": "done"}, "done is not one of the available choices"),
        ({"version": ""}, "which version"),
        ({"status": "on_hold", "hold_until": timezone.localdate()}, "Choose a day after today"),
        ({"status": "on_hold", "hold_until": "9999-12-31"}, "Choose a day before 2200"),
        ({"hold_until": "2100-01-01"}, "Set the status to On hold"),
        ({"key": "not a key"}, "usable key"),
        ({"queue": uuid4(), "key": uuid4()}, "usable key, queue or owner"),
    ]:
        response = post(acme.rep, job, **fields)
        assert (response.status_code, cause in response.text) == (400, True), fields
    assert acme.reread(job).version == 1


def test_a_hold_ends_in_a_week_unless_a_day_is_given(acme):
    job, today = acme.job(), timezone.localdate()
    post(acme.rep, job, status="on_hold")
    assert acme.reread(job).hold_until == today + timedelta(days=7)
    post(acme.rep, job, version=2, status="on_hold", hold_until=today + timedelta(days=1))
    assert acme.reread(job).hold_until == today + timedelta(days=1)


def test_a_stale_tap_is_a_conflict_but_a_double_tap_is_not(acme):
    job = acme.job()
    assert [post(acme.rep, job).status_code for _ in range(2)] == [302, 302]
    response = post(acme.rep, job, status="scheduled")
    assert (response.status_code, "It is now completed." in response.text) == (409, True)
    assert acme.reread(job).version == 2


def test_twins_in_flight_are_applied_once_and_all_acknowledged(acme):
    job, change = acme.job(), queued(acme.rep, version=1, status="completed")
    signed_in = acme.rep.client.cookies

    def send(_):
        client = Client()
        client.cookies.update(signed_in)
        try:
            return client.post(f"/jobs/{job.id}/status/", change).json()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(send, range(4))) == [{"result": "saved", "key": change["key"]}] * 4
    assert acme.reread(job).version == 2


def test_a_resend_is_acknowledged_after_the_job_has_gone_to_someone_else(acme):
    job, change = acme.job(team=None), queued(acme.rep)
    post(acme.rep, job, **change)
    acme.admin.client.post(job.get_absolute_url(), {"version": 2, "assignee": acme.outsider.id})
    assert post(acme.rep, job, **change).json()["result"] == "saved"
    assert post(acme.rep, job, **queued(acme.rep)).status_code == 404


def test_one_queue_passes_its_own_changes_and_no_others(acme):
    job = acme.job()
    for status in ("scheduled", "in_progress"):
        assert post(acme.rep, job, **queued(acme.rep, status=status)).status_code == 200
    from_another_device = post(acme.rep, job, **queued(acme.rep, queue=uuid4())).json()
    assert (from_another_device["result"], from_another_device["version"]) == ("conflict", 3)
    post(acme.lead, job, version=3, status="on_hold")
    assert post(acme.rep, job, **queued(acme.rep)).status_code == 409


def test_the_server_refuses_a_change_queued_by_another_person_or_for_another_organisation(acme, globex):
    job = acme.job()
    for owner in (f"{acme.org.id}:{acme.rep.id}", f"{globex.org.id}:{acme.lead.id}"):
        response = post(acme.lead, job, **queued(acme.lead, owner=owner))
        assert (response.status_code, response.json()["result"]) == (403, "not_yours")
    assert acme.reread(job).version == 1


def test_a_failed_write_leaves_no_receipt(acme, monkeypatch):
    job, change = acme.job(), queued(acme.rep)
    with monkeypatch.context() as patch:
        patch.setattr(changes, "update_job", lambda *args: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            post(acme.rep, job, **change)
    post(acme.rep, job, **change)
    assert acme.reread(job).status == "completed"


def test_receipts_are_pruned_after_90_days(acme, monkeypatch):
    job = acme.job()
    with acme.rep.scope():
        _, recent = (
            Submission.objects.create(sender_id=acme.rep.id, job=job, key=uuid4(), created_at=timezone.now() - age)
            for age in (timedelta(days=91), timedelta(days=89))
        )
    monkeypatch.setattr(upkeep, "organisations", lambda: [acme.org])
    upkeep.prune_submissions()
    with acme.service():
        assert list(Submission.objects.all()) == [recent]
