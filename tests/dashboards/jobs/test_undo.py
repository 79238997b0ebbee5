from datetime import UTC, date, datetime
from uuid import uuid4

import pytest


def tap(person, job, status):
    key = uuid4()
    person.client.post(f"/jobs/{job.id}/status/", {"version": job.version, "status": status, "key": key})
    return key


def undo(person, job, key):
    return person.client.post(f"/jobs/{job.id}/undo/", {"change": key})


@pytest.mark.parametrize(
    ("before", "tapped"),
    [
        (("completed", datetime(2024, 5, 6, 7, 8, 9, 10, UTC), None), "in_progress"),
        (("completed", None, None), "cancelled"),
        (("on_hold", None, date(2020, 1, 2)), "in_progress"),
        (("on_hold", None, None), "completed"),
    ],
)
def test_undo_restores_exactly_what_was_there_once(acme, before, tapped):
    job = acme.job(status=before[0], completed_at=before[1], hold_until=before[2])
    key = tap(acme.rep, job, tapped)
    assert [undo(acme.rep, job, key).status_code for _ in range(2)] == [302, 302]
    job = acme.reread(job)
    assert (job.status, job.completed_at, job.hold_until, job.version) == (*before, 3)


def test_undo_does_not_overwrite_a_later_change(acme):
    job = acme.job()
    key = tap(acme.rep, job, "scheduled")
    tap(acme.lead, acme.reread(job), "cancelled")
    assert undo(acme.rep, job, key).status_code == 409
    assert acme.reread(job).status == "cancelled"


def test_only_your_own_change_to_that_job_can_be_undone(acme):
    job, other = acme.job(), acme.job()
    key = tap(acme.rep, job, "scheduled")
    attempts = [(acme.lead, job, key), (acme.rep, other, key), (acme.rep, job, "nonsense"), (acme.teammate, job, key)]
    assert [undo(*attempt).status_code for attempt in attempts] == [400, 400, 400, 403]
    assert acme.reread(job).status == "scheduled"
