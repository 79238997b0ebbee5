"""The network is cut by closing the port that the browser talks to."""

from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from accounts.guard import tokens
from accounts.scopes import identity_scope
from accounts.signin import cookies, sessions
from dashboards.jobs.models import Job, JobNote
from tests.browser.phone import (
    add_note,
    open_phone,
    reconnect,
    sign_in,
    sign_out,
    stored_on,
    tap,
    unsent,
    until,
)
from tests.support.signal import Signal


@pytest.fixture
def signal(site):
    signal = Signal(site)
    yield signal
    signal.cut()


@pytest.fixture
def job(acme):
    return acme.job(status="scheduled", customer_name="Imogen Vale", customer_phone="555 0100", address="12 Elm St")


def notes_on(cast, job):
    with cast.service():
        return list(job.notes.order_by("created_at").values_list("author_id", "body"))


def change(cast, job, **values):
    with cast.service():
        Job.objects.filter(pk=job.pk).update(**values)


def test_jobs_stay_readable_and_changes_are_sent_once_after_the_access_token_has_expired(acme, job, visit, signal):
    acme.job("teammate", title="Not the rep's")
    with acme.service():
        JobNote.objects.create(job=job, body="<b>Gate</b> code 4711")
    page = open_phone(visit, signal, acme.rep)
    signal.cut()

    page.get_by_role("link", name="Roof repair").click()
    expect(page.get_by_role("heading", name="No signal")).to_be_visible()
    expect(page.get_by_text("<b>Gate</b> code 4711")).to_be_visible()
    expect(page.get_by_role("link", name="Call")).to_have_attribute("href", "tel:5550100")
    assert "Not the rep" not in stored_on(page)
    tap(page, "Start")
    add_note(page, "Two slopes damaged")
    tap(page, "Complete")
    tap(page, "Complete job")
    expect(unsent(page)).to_contain_text("3 changes waiting")
    page.reload()
    expect(unsent(page)).to_contain_text("Two slopes damaged")
    expect(page.locator("[data-status]")).to_have_text("Completed Waiting")
    assert acme.reread(job).version == 1

    with identity_scope():
        expired = tokens.sign("access", timedelta(seconds=-1), tokens.build_claims(acme.rep.membership))
    page.context.add_cookies([{"name": cookies.ACCESS, "value": expired, "url": signal.url, "httpOnly": True}])
    signal.restore()  # No event says so, as when a mast comes back into reach.
    expect(page.get_by_text("3 changes sent.")).to_be_visible()
    assert [status for _, status in signal.posts()] == [200, 200, 200]
    assert (acme.reread(job).status, acme.reread(job).version) == ("completed", 3)
    assert notes_on(acme, job)[1:] == [(acme.rep.id, "Two slopes damaged")]
    expect(unsent(page)).to_have_count(0)


def test_the_copy_follows_changes_made_with_signal(acme, job, visit, signal):
    acme.job(title="Left alone")
    page = open_phone(visit, signal, acme.rep, job.get_absolute_url())
    add_note(page, "Written with signal")
    expect(page.get_by_text("Note added.")).to_be_visible()
    until(page, lambda: "Written with signal" in stored_on(page))
    signal.cut()
    page.reload()
    expect(page.locator("#kept h3")).to_have_text(["Roof repair", "Left alone"])
    expect(page.get_by_text("Written with signal")).to_be_visible()


def test_a_stale_csrf_token_does_not_stop_the_queue_and_a_4xx_does_not_empty_it(acme, job, visit, signal):
    page = open_phone(visit, signal, acme.rep, job.get_absolute_url(), expect_errors=[403])
    signal.cut()
    add_note(page, "Typed under the old token")
    expect(unsent(page)).to_contain_text("Waiting")
    page.context.clear_cookies(name="csrftoken")
    change(acme, job, assignee=acme.teammate.membership)

    reconnect(page, signal)
    expect(unsent(page)).to_contain_text("Only this job's rep")
    page.reload()
    expect(unsent(page)).to_contain_text("Typed under the old token")
    assert notes_on(acme, job) == []

    change(acme, job, assignee=acme.rep.membership)
    tap(page, "Send again")
    expect(page.locator("#notes")).to_contain_text("Typed under the old token")
    assert [status for _, status in signal.posts()] == [403, 200]


def test_a_conflict_is_shown_and_can_be_overruled(acme, job, visit, signal):
    page = open_phone(visit, signal, acme.rep, expect_errors=[409])
    signal.cut()
    tap(page, "Start")
    expect(unsent(page)).to_contain_text("Waiting")
    change(acme, job, status="cancelled")

    reconnect(page, signal)
    expect(unsent(page)).to_contain_text("It is now cancelled.")
    expect(unsent(page)).to_contain_text("Status: In progress")
    assert acme.reread(job).status == "cancelled"
    tap(page, "Save mine anyway")
    expect(page.get_by_text("1 change sent.")).to_be_visible()
    assert acme.reread(job).status == "in_progress"


def test_a_lost_response_makes_no_duplicate(acme, job, visit, signal):
    page = open_phone(visit, signal, acme.rep, job.get_absolute_url())
    signal.cut_after_next_post = True
    add_note(page, "Only once")
    expect(unsent(page)).to_contain_text("Waiting")
    assert notes_on(acme, job) == [(acme.rep.id, "Only once")]

    reconnect(page, signal)
    expect(page.get_by_text("1 change sent.")).to_be_visible()
    assert [status for _, status in signal.posts()] == [200, 200]
    assert notes_on(acme, job) == [(acme.rep.id, "Only once")]


def test_a_dead_sign_in_clears_the_jobs_and_the_queue_waits_for_its_own_person(acme, job, visit, signal):
    page = open_phone(visit, signal, acme.rep)
    signal.cut()
    page.goto(signal.url + job.get_absolute_url())
    add_note(page, "The rep's own words")
    expect(unsent(page)).to_contain_text("Waiting")
    sessions.end_all(acme.rep.membership.user_id)

    reconnect(page, signal)
    expect(unsent(page)).to_contain_text("You were signed out")
    expect(page.get_by_text("Imogen Vale")).to_have_count(0)
    assert "Imogen Vale" not in stored_on(page)

    page.get_by_role("link", name="Sign in again").click()
    sign_in(page, acme.lead)  # Who may write on this job too.
    expect(unsent(page)).to_contain_text("holds 1 change not yet sent")
    expect(page.get_by_text("The rep's own words")).to_have_count(0)
    sign_out(page)
    assert notes_on(acme, job) == []

    sign_in(page, acme.rep)
    expect(page.get_by_text("1 change sent.")).to_be_visible()
    assert notes_on(acme, job) == [(acme.rep.id, "The rep's own words")]


def test_signing_out_clears_the_jobs_and_warns_of_what_is_unsent(acme, job, visit, signal):
    page = open_phone(visit, signal, acme.rep, job.get_absolute_url(), expect_errors=[403])
    change(acme, job, assignee=acme.teammate.membership)
    add_note(page, "Refused, and kept")
    expect(unsent(page)).to_contain_text("Not saved")
    assert "Imogen Vale" in stored_on(page)
    warnings = []
    page.on("dialog", lambda dialog: (warnings.append(dialog.message), dialog.accept()))

    sign_out(page)
    assert warnings == ["1 change not yet saved will stay on this device until you sign in again. Sign out?"]
    assert "Imogen Vale" not in stored_on(page)
    assert "Refused, and kept" in stored_on(page)
    signal.cut()
    page.goto(signal.url + job.get_absolute_url())
    expect(page.get_by_text("No jobs are saved on this device")).to_be_visible()
    expect(unsent(page)).not_to_contain_text("Refused, and kept")


def test_another_organisation_gets_neither_the_jobs_nor_the_queue(acme, globex, job, visit, signal):
    page = open_phone(visit, signal, acme.rep)
    signal.cut()
    tap(page, "Start")
    expect(unsent(page)).to_contain_text("Waiting")
    pair = globex.rep.sign_in()
    named = {cookies.ACCESS: pair.access, cookies.REFRESH: pair.refresh}
    page.context.add_cookies([{"name": name, "value": value, "url": signal.url} for name, value in named.items()])

    signal.restore()
    page.reload()
    expect(unsent(page)).to_contain_text("holds 1 change not yet sent")
    assert "Imogen Vale" not in stored_on(page)
    assert signal.posts() == []


def test_a_waiting_change_can_be_undone(acme, job, visit, signal):
    page = open_phone(visit, signal, acme.rep, job.get_absolute_url())
    signal.cut()
    tap(page, "Start")
    unsent(page).get_by_role("button", name="Undo").click()
    expect(page.locator("[data-status]")).to_have_text("Scheduled")
    expect(unsent(page)).to_have_count(0)
    assert "in_progress" not in page.evaluate("async () => JSON.stringify(await outbox.all())")


def test_the_first_load_is_under_60_kb_with_all_that_it_fetches(acme, visit, signal):
    now = timezone.now()
    with acme.service():
        jobs = Job.objects.bulk_create(
            Job(
                title=f"Hail damage at site {n}",
                assignee_id=acme.rep.id,
                customer_name=f"Customer {n * 7919}",
                customer_phone=f"555 01{n:02}",
                address=f"{n * 131} Elm Street",
                next_action="Meet the adjuster",
                claim_amount=n * 997,
                due_at=now + timedelta(days=n - 20),
            )
            for n in range(60)
        )
        JobNote.objects.bulk_create(JobNote(job=job, body=f"Called about {job.reference}.") for job in jobs)
    page = open_phone(visit, signal, acme.rep)
    assert page.context.new_cdp_session(page).send("Page.getAppManifest")["errors"] == []
    until(page, lambda: any(path == "/manifest.webmanifest" for _, path, _, _ in signal.answered))

    fetched = {path.partition("?")[0] for _, path, _, _ in signal.answered}
    assert {"/", "/service-worker.js", "/offline/", "/today/copy/"} <= fetched
    assert sum(size for _, _, status, size in signal.answered if status == 200) < 60_000


def test_an_edit_waits_when_the_phone_has_bars_but_no_data(acme, job, visit, signal):
    page = open_phone(visit, signal, acme.rep, job.get_absolute_url())
    signal.cut()
    page.get_by_label("Next action").fill("Order shingles")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(unsent(page)).to_contain_text("Next action: Order shingles")

    reconnect(page, signal)
    expect(page.get_by_text("1 change sent.")).to_be_visible()
    assert acme.reread(job).next_action == "Order shingles"
