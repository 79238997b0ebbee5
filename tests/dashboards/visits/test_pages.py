"""Visits on the job page, Today, the offline copy, Overview and the hand-over page."""

from uuid import uuid4

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from dashboards.jobs.submissions import owner_of
from dashboards.oversight import rules
from dashboards.today import agenda
from dashboards.visits import booking
from tests.dashboards.visits.support import acting, at, book, visits_of, write
from tests.support import photos


def test_booking_shows_a_clash_first_and_accepts_only_the_one_shown(acme):
    job, client = acme.job(), acme.lead.client
    book(acme, acme.job(title="Gutters"), at(1, 9), acme.rep)
    book(acme, acme.job(), at(2, 9), acme.rep)
    path = f"/jobs/{job.id}/visits/new/"
    sent = {"id": uuid4(), "kind": "work", "day": at(1).date(), "start": "09:30", "people": [acme.rep.id, acme.lead.id]}
    warned = client.post(path, sent)
    assert (warned.status_code, "Gutters" in warned.text, visits_of(acme, job)) == (409, True, [])
    sent["accept"] = warned.context["form"].clash_digest
    assert client.post(path, sent | {"day": at(2).date()}).status_code == 409
    assert "must end after it starts" in client.post(path, sent | {"end": "08:00"}).text
    assert [client.post(path, sent).status_code for _ in range(2)] == [302, 302]
    [visit] = visits_of(acme, job)
    assert (visit.starts_at, visit.ends_at, len(visit.people)) == (at(1, 9, 30), at(1, 10, 30), 2)
    assert "Acme Lead, Acme Rep" in client.get(job.get_absolute_url()).text


def test_crew_move_their_visit_and_add_a_note_but_do_not_change_the_job(acme):
    job, client = acme.job(), acme.outsider.client
    visit = book(acme, job, at(1, 9), acme.rep, acme.outsider)
    path, sent = f"/visits/{visit.id}/", {"version": 1, "kind": "work", "day": at(3).date()}
    assert client.post(path, sent).status_code == 302
    assert client.post(path, sent | {"day": at(4).date()}).status_code == 409
    [moved] = visits_of(acme, job)
    assert (moved.starts_at, moved.all_day, len(moved.people)) == (at(3), True, 2)

    assert client.post(f"/jobs/{job.id}/notes/", {"body": "Bring a ladder"}).status_code == 302
    photos.send(acme.outsider, job, photos.upload())
    assert len(photos.photos_of(acme, job)) == 1
    assert "Bring a ladder" in client.get(job.get_absolute_url()).text
    assert client.post(f"/jobs/{job.id}/status/", {"version": 3, "status": "completed"}).status_code == 403
    with acme.service():
        explained = rules.explain(acme.outsider.membership, acme.reread(job), True)
    assert (explained["read"].allows, explained["change"].allows) == (True, False)

    for version, status in ((2, "cancelled"), (3, "scheduled")):
        client.post(path, sent | {"day": at(3).date(), "version": version, "status": status})
        assert visits_of(acme, job)[0].status == status
    with acting(acme.outsider) as crew:
        queued = {"queue": uuid4(), "key": uuid4(), "owner": owner_of(crew), "visit": moved.id}
    assert client.post(f"/jobs/{job.id}/visits/finish/", queued).json()["result"] == "saved"
    assert (visits_of(acme, job)[0].status, acme.reread(job).is_open) == ("completed", True)


def test_today_and_the_offline_copy_list_visits_in_order_with_crews_jobs(acme):
    noon = acme.job(title="Noon", scheduled_at=at(0, 12))
    theirs = acme.job("outsider", "south", title="Morning")
    morning = book(acme, theirs, at(0, 8), acme.outsider, acme.rep)
    book(acme, acme.job(title="Sent someone"), at(0, 7), acme.teammate)
    book(acme, acme.job("outsider", "south", title="Last week"), at(-7, 8), acme.rep)
    client = acme.rep.client

    page = client.get("/today/")
    sections = {each.name: [job.title for job in each.jobs] for each in page.context["sections"]}
    assert sections == {"today": ["Morning", "Noon"], "upcoming": ["Sent someone"]}
    assert "with Acme Outsider" in page.text
    assert (f"/jobs/{noon.id}/status/" in page.text, f"/jobs/{theirs.id}/status/" in page.text) == (True, False)

    with acting(acme.rep) as rep:
        [today, upcoming] = agenda.Day(rep).sections({"today": 1, "upcoming": 1})
        assert agenda.sort_jobs(rep)["today"] == [theirs.id, noon.id]
    shown = [visit for job in today.jobs + upcoming.jobs for visit in job.shown_visits]
    assert [(visit.starts_at, visit.is_mine) for visit in shown] == [(at(0, 8), True), (at(0, 7), False)]

    before = client.get("/today/copy/").json()
    with acting(acme.admin) as admin:
        booking.change(admin, morning, kind="adjuster")
    after = client.get("/today/copy/", {"have": before["edition"]}).json()
    [changed] = after["cards"].keys() - before["cards"].keys()
    assert "Adjuster meeting with Acme Outsider" in after["cards"][changed]


def test_a_job_whose_visits_are_all_finished_says_so_and_its_pages_take_few_queries(acme):
    def opened(path):
        with CaptureQueriesContext(connection) as queries:
            return "No next visit is booked" in client.get(path).text, len(queries)

    job, client = acme.job(), acme.rep.client
    visits = [book(acme, job, at(0, hour), acme.rep, acme.teammate) for hour in (8, 10)]
    for visit in visits:
        client.post(f"/jobs/{job.id}/visits/finish/", {"visit": visit.id})
        is_last = visit is visits[-1]
        assert [opened("/today/"), opened(job.get_absolute_url())] == [(is_last, 5), (is_last, 9)]


def test_a_kept_card_changes_when_a_visit_that_it_does_not_show_is_finished(acme):
    job, client = acme.job(due_at=at(-3, 9)), acme.rep.client
    visit = book(acme, job, at(-2, 9), acme.rep)
    kept = {"Cards-Kept": " ".join(client.get("/today/copy/").json()["cards"])}
    client.post(f"/jobs/{job.id}/visits/finish/", {"visit": visit.id})
    [card] = client.get("/today/copy/", headers=kept).json()["cards"].values()
    assert "No next visit is booked" in (card or "")


def test_the_day_has_the_visits_of_a_reps_open_jobs_and_those_that_they_are_on(acme):
    own, done, theirs = acme.job(), acme.job(), acme.job("teammate")
    crews = [(own, []), (own, [acme.lead]), (theirs, []), (theirs, [acme.rep]), (theirs, [acme.lead])]
    visits = [book(acme, job, at(1, hour), *people) for hour, (job, people) in enumerate(crews)]
    book(acme, done, at(0), acme.rep)
    write(acme, done, status="completed")
    with acting(acme.rep) as rep:
        of_day = {visit.id: visit.is_mine for some in agenda.Day(rep).visits.values() for visit in some}
    assert of_day == {visits[0].id: True, visits[1].id: False, visits[3].id: True}


def test_a_queue_finishes_a_visit_and_then_the_job_without_conflict(acme):
    job = acme.job(scheduled_at=at(0, 9))
    book(acme, job, at(2, 9), acme.rep)
    seen, first = acme.reread(job).version, visits_of(acme, job)[0]
    with acting(acme.rep) as rep:
        envelope = {"queue": uuid4(), "owner": owner_of(rep)}

    def send(action, **fields):
        return acme.rep.client.post(f"/jobs/{job.id}/{action}/", envelope | {"key": uuid4()} | fields).json()["result"]

    assert send("visits/finish", visit=first.id) == "saved"
    assert (acme.reread(job).is_open, acme.reread(job).scheduled_at) == (True, at(2, 9))
    assert send("status", version=seen, status="completed") == "saved"
    assert send("status", version=seen, status="in_progress") == "saved"
    assert [visit.status for visit in visits_of(acme, job)] == ["completed", "scheduled"]


def test_overdue_is_the_same_on_every_page(acme):
    late = [acme.job(due_at=at(-3)), acme.job(status="scheduled", scheduled_at=at(-2, 9))]
    visited = acme.job()
    with acting(acme.admin) as admin:
        booking.finish(admin, book(acme, visited, at(-5, 9), acme.rep))
    others = [
        visited,
        acme.job(status="on_hold", due_at=at(-3)),
        acme.job(status="in_progress", scheduled_at=at(-4, 9)),
    ]

    assert list(acme.admin.client.get("/").context["overdue"]) == late
    assert acme.rep.client.get("/today/?section=overdue").context["sections"][0].jobs == late
    assert [job for job in late + others if ">Overdue<" in acme.rep.client.get(job.get_absolute_url()).text] == late


def test_handing_over_a_leavers_work_includes_their_visits(acme):
    own, crewed = acme.job(scheduled_at=at(1, 9)), acme.job("outsider", "south")
    book(acme, crewed, at(2, 9), acme.rep, acme.outsider)
    book(acme, acme.job("lead"), at(2, 9), acme.lead)
    with acting(acme.admin) as admin:
        booking.finish(admin, book(acme, crewed, at(-1, 9), acme.rep))
    path = reverse("admin:hand-over", args=[acme.rep.id])
    assert "Give 1 crew visit to" in acme.admin.client.get(path).text
    page = acme.admin.client.post(path, {"job": acme.teammate.id, "visit": acme.lead.id}, follow=True)
    assert "1 of the visits now clash" in page.text
    assert visits_of(acme, own)[0].people_ids == [acme.teammate.id]
    assert [set(each.people_ids) for each in visits_of(acme, crewed)] == [
        {acme.rep.id},
        {acme.lead.id, acme.outsider.id},
    ]
