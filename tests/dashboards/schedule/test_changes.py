from datetime import UTC, datetime
from uuid import uuid4

from dashboards.visits import booking
from dashboards.visits.models import TimeOff
from tests.dashboards.visits.support import ZONE, acting, at, book, visits_of

DAY = at(1).date()


def send(person, path, /, **fields):
    return person.client.post(f"/schedule/{path}", fields, follow=True)


def undo(person, response, **fields):
    return send(person, "undo/", token=response.context["done"]["token"], **fields)


def state(cast, job):
    return [(visit.starts_at, visit.status, set(visit.people_ids)) for visit in visits_of(cast, job)]


def test_booking_gives_a_job_with_no_rep_to_that_person_and_undo_takes_it_back(acme):
    job, office = acme.job(None, None), acme.dispatcher
    fields = {"id": uuid4(), "kind": "work", "day": DAY, "start": "09:00", "people": acme.rep.id}
    booked = send(office, f"jobs/{job.id}/", **fields)
    send(office, f"jobs/{job.id}/", **fields)
    assert state(acme, job) == [(at(1, 9), "scheduled", {acme.rep.id})]
    assert (acme.reread(job).assignee_id, acme.reread(job).team_id) == (acme.rep.id, acme.north.id)

    assert "by the person who made it" in undo(acme.admin, booked).text
    assert [each.reference for each in undo(office, booked).context["to_book"]] == [job.reference]
    job = acme.reread(job)
    assert (job.assignee_id, job.team_id, job.status) == (None, None, "new")
    assert state(acme, job) == [(at(1, 9), "cancelled", set())]


def test_a_change_is_warned_of_a_clash_and_undo_overwrites_nothing(acme):
    job, office = acme.job(), acme.dispatcher
    visit = book(acme, job, at(1, 9), acme.rep, acme.lead)
    book(acme, acme.job(), at(1, 13), acme.teammate)
    path, before = f"visits/{visit.id}/", state(acme, job)
    fields = {"kind": "work", "day": DAY, "start": "13:00", "people": [acme.teammate.id, acme.lead.id]}

    warned = send(office, path, version=visit.version, **fields)
    assert (warned.status_code, "Acme Teammate is booked" in warned.text, state(acme, job)) == (409, True, before)
    moved = send(office, path, version=visit.version, accept=warned.context["form"].clash_digest, **fields)
    assert state(acme, job) == [(at(1, 13), "scheduled", {acme.teammate.id, acme.lead.id})]
    assert "Someone changed this visit" in send(acme.admin, path, version=visit.version, **fields).text

    book(acme, acme.job(), at(1, 9), acme.rep)
    asked = undo(office, moved)
    assert (asked.status_code, "Acme Rep is booked" in asked.text) == (409, True)
    undo(office, moved, accept=asked.context["digest"])
    assert state(acme, job) == before
    assert "undone already" in undo(office, moved).text

    # A rep drags their own visit, whose crew is not theirs to change.
    fields |= {"start": "16:00", "people": [acme.rep.id, acme.lead.id]}
    send(acme.rep, path, version=acme.reread(visit).version, **fields)
    assert state(acme, job) == [(at(1, 16), "scheduled", {acme.rep.id, acme.lead.id})]
    fields |= {"people": acme.outsider.id, "version": acme.reread(visit).version}
    assert "You cannot book that person" in send(acme.lead, path, **fields).text


def test_a_rained_out_day_moves_once_and_keeps_its_local_times_when_the_clocks_change(acme):
    def starts():
        return [acme.reread(visit).starts_at.astimezone(UTC).strftime("%d %H") for visit in visits]

    friday, office = datetime(2031, 3, 7, 9, tzinfo=ZONE), acme.dispatcher
    visits = [book(acme, acme.job(), friday.replace(hour=hour), acme.rep) for hour in (9, 11, 14)]
    book(acme, acme.job(), friday.replace(day=10), acme.rep)
    path, fields = "move-day/?day=2031-03-07", {"to": "2031-03-10", "visits": [each.id for each in visits[:2]]}

    warned = send(office, path, **fields)
    assert (warned.status_code, starts()) == (409, ["07 15", "07 17", "07 20"])
    fields["accept"] = warned.context["form"].clash_digest
    moved = send(office, path, **fields)
    assert "nothing was moved" in send(office, path, **fields).text
    assert starts() == ["10 14", "10 16", "07 20"]

    with acting(acme.admin) as admin:
        booking.change(admin, visits[1], kind="adjuster")
    assert "1 visit moved back. 1 had been changed since" in undo(office, moved).text
    assert starts() == ["07 15", "10 16", "07 20"]
    assert acme.teammate.client.get(f"/schedule/{path}").context["form"].offered == {}


def test_time_off_is_added_once_and_removed_only_by_the_office_or_that_person(acme):
    book(acme, acme.job(), at(1, 9), acme.rep)
    fields = {"id": uuid4(), "person": acme.rep.id, "day": DAY, "note": "Dentist"}
    refused = send(acme.rep, "time-off/", **fields, start="12:00", end="11:00")
    assert (refused.status_code, "must end after" in refused.text, "Dentist" in refused.text) == (400, True, True)
    assert "at most 366 days" in send(acme.rep, "time-off/", **fields, last_day=at(400).date()).text
    assert send(acme.teammate, "time-off/", **fields).status_code == 400
    for _ in range(2):
        assert "still booked on 1 visit" in send(acme.rep, "time-off/", **fields).text
    with acme.service():
        off = TimeOff.objects.get()
    assert (off.starts_at, off.ends_at, off.all_day) == (at(1), at(2), True)

    answers = [send(who, f"time-off/{off.id}/remove/") for who in (acme.teammate, acme.lead, acme.dispatcher)]
    assert [each.status_code for each in answers] == [404, 403, 200]
    assert "No time off is coming up" in acme.rep.client.get("/schedule/time-off/").text
    for _ in range(2):
        assert "still booked on 1 visit" in undo(acme.dispatcher, answers[-1]).text
    with acme.service():
        assert list(TimeOff.objects.values_list("starts_at", "ends_at", "note")) == [(at(1), at(2), "Dentist")]


def test_each_form_with_times_names_their_zone(acme):
    visit = book(acme, acme.job(), at(1, 9), acme.rep)
    sheets = ["time-off/", "move-day/", f"visits/{visit.id}/", f"jobs/{visit.job_id}/"]
    for path in [*(f"/schedule/{each}" for each in sheets), f"/visits/{visit.id}/", "/customers/call/"]:
        assert f"({ZONE.key})" in acme.dispatcher.client.get(path, {"day": DAY}).text, path


def test_a_job_with_no_rep_gets_one_from_its_crew_on_either_form(acme):
    fields = {"id": uuid4(), "kind": "work", "people": [acme.rep.id, acme.outsider.id]}
    for day, path in enumerate(["/schedule/jobs/{}/", "/jobs/{}/visits/new/"], 1):
        job, post = acme.job(None, None), acme.dispatcher.client.post
        fields["day"] = at(day).date()
        assert "Choose which one is the job" in post(path.format(job.id), fields).text
        for _ in range(2):
            assert post(path.format(job.id), fields | {"rep": acme.outsider.id}).status_code == 302
        assert (acme.reread(job).assignee_id, acme.reread(job).team_id) == (acme.outsider.id, acme.south.id)
        assert state(acme, job) == [(at(day), "scheduled", {acme.rep.id, acme.outsider.id})]


def test_cancelling_and_booking_again_save_what_was_typed(acme):
    job = acme.job()
    visit = book(acme, job, at(1, 9), acme.rep)
    book(acme, acme.job(), at(3, 9), acme.rep)

    def press(path, day, **more):
        typed = {"version": acme.reread(visit).version, "kind": "work", "start": "09:00", "people": acme.rep.id}
        return acme.dispatcher.client.post(path, typed | {"day": at(day).date()} | more)

    press(f"/schedule/visits/{visit.id}/", 2, status="cancelled")
    assert state(acme, job) == [(at(2, 9), "cancelled", {acme.rep.id})]
    warned = press(f"/visits/{visit.id}/", 3, status="scheduled")
    assert '<input type="hidden" name="status" value="scheduled">' in warned.text
    press(f"/visits/{visit.id}/", 3, status="scheduled", accept=warned.context["form"].clash_digest)
    assert state(acme, job) == [(at(3, 9), "scheduled", {acme.rep.id})]
