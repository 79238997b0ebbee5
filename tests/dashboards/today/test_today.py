from datetime import UTC, date, datetime, timedelta

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from dashboards.jobs.models import Job, JobNote
from dashboards.today import agenda
from tests.support.cast import Cast


def shown(client):
    sections = client.get("/").context["sections"]
    return [(section.name, [job.title for job in section.jobs]) for section in sections]


def test_each_open_job_is_in_one_section_by_the_organisations_own_day(monkeypatch):
    cast = Cast.create("auckland", timezone="Pacific/Auckland")
    client = cast.rep.client  # Signed in before the clock is moved.
    now = datetime(2025, 6, 10, 22, tzinfo=UTC)  # 10 am on the 11th there.
    hour, day = timedelta(hours=1), timedelta(days=1)
    for title, values in {
        "hold ended": {"status": "on_hold", "hold_until": date(2025, 6, 11)},
        "held, though late": {"status": "on_hold", "hold_until": date(2025, 6, 12), "due_at": now - day},
        "held for good": {"status": "on_hold"},
        "late": {"due_at": now - hour},
        "visit missed": {"status": "scheduled", "scheduled_at": now - 11 * hour},
        "early visit, late": {"status": "scheduled", "scheduled_at": now - 9 * hour, "due_at": now - day},
        "due tonight": {"due_at": now + 13 * hour},
        "visit tomorrow": {"scheduled_at": now + 14 * hour, "updated_at": now - 30 * day},
        "due later": {"due_at": now + 9 * day},
        "silent": {"due_at": now + 9 * day, "updated_at": now - 8 * day},
        "noted": {"updated_at": now - 8 * day},
        "done": {"status": "completed", "due_at": now},
        "a teammate's": {"assignee": "teammate"},
    }.items():
        job = cast.job(title=title, **{"updated_at": now, **values})
        if title in {"noted", "silent"}:
            with cast.service():
                JobNote.objects.create(job=job, body="Rang", created_at=now - (6 if title == "noted" else 8) * day)
    monkeypatch.setattr(timezone, "now", lambda: now)

    assert shown(client) == [
        ("back", ["hold ended"]),
        ("overdue", ["visit missed", "late"]),
        ("today", ["early visit, late", "due tonight"]),
        ("upcoming", ["visit tomorrow", "due later"]),
        ("quiet", ["silent"]),
        ("undated", ["noted"]),
        ("held", ["held, though late", "held for good"]),
    ]


def test_a_card_shows_status_next_action_and_claim(acme):
    acme.job(status="scheduled", next_action="Meet <the> adjuster", claim_amount=1234)
    page = acme.rep.client.get("/").text
    assert all(text in page for text in (">Scheduled<", "Meet &lt;the&gt; adjuster", "$1,234.00"))


def test_only_jobs_that_one_may_take_are_offered(acme):
    waiting = acme.job(None)
    acme.job(None, "south"), acme.job(None, status="cancelled")
    assert list(acme.rep.client.get("/").context["unassigned"]) == [waiting]
    assert list(acme.observer.client.get("/").context["unassigned"]) == []


def test_hundreds_of_jobs_are_capped_counted_and_cost_no_more_queries(acme):
    def queries(path):
        with CaptureQueriesContext(connection) as captured:
            acme.rep.client.get(path)
        return len(captured)

    acme.job(), acme.rep.client
    with_one = [queries("/"), queries("/today/copy/")]
    with acme.service():
        Job.objects.bulk_create(Job(title="Fence", assignee_id=acme.rep.id) for _ in range(304))
    assert [queries("/"), queries("/today/copy/")] == with_one
    assert "Showing 15 of 305." in acme.rep.client.get("/").text
    assert "Showing 300 of 305." in acme.rep.client.get("/?section=undated").text
    assert acme.rep.client.get("/?section=nonsense").status_code == 404


def test_a_full_device_keeps_todays_jobs_before_old_ones():
    ids = {name: [] for name in agenda.TITLES} | {"overdue": range(400), "today": range(5)}
    room = agenda.share_out(ids, 300)
    assert (room["today"], room["overdue"]) == (5, 295)
