"""A rep works a whole day with no signal, on a phone with a wrong clock and the features of iOS 15.0."""

from datetime import UTC, datetime, timedelta
from io import BytesIO
from zoneinfo import ZoneInfo

from django.test import Client
from django.utils import timezone
from PIL import ExifTags, Image
from playwright.sync_api import expect

from accounts.signin import cookies
from dashboards.jobs.models import Job
from tests.browser.phone import open_phone, reconnect, stored_on, tap, unsent, until
from tests.browser.test_kpis import kpis
from tests.browser.test_no_signal import signal  # noqa: F401
from tests.dashboards.visits.support import ZONE, at, book, visits_of
from tests.support.cast import Cast
from tests.support.photos import PDF, photos_of, taken, upload

OLD_PHONE = """
  for (const [holder, ...names] of [
    [AbortSignal, "timeout", "any"],
    [HTMLFormElement.prototype, "requestSubmit"],
    [SubmitEvent.prototype, "submitter"],
    [HTMLDialogElement.prototype, "showModal", "close"],
    [Array.prototype, "findLast", "findLastIndex", "at", "toSorted", "toReversed"],
    [Object, "hasOwn", "groupBy"],
    [Crypto.prototype, "randomUUID"],
    [Navigator.prototype, "storage", "locks"],
    [window, "BroadcastChannel", "structuredClone", "OffscreenCanvas", "createImageBitmap"],
  ]) for (const name of names) delete holder[name];
  const trueNow = Date.now;
  Date.now = () => trueNow() + (5 + Number(localStorage.getItem("hours passed"))) * 3600e3;
"""
BYTES_WAITING = """() => new Promise((resolve) => (indexedDB.open("velocity").onsuccess = ({ target }) => {
  const request = target.result.transaction("device").objectStore("device").getAll();
  request.onsuccess = () => resolve(request.result.filter(Array.isArray).flat().map(({ bytes }) => bytes.byteLength));
}))"""


def chosen(name, content, kind="image/jpeg"):
    return {"name": name, "mimeType": kind, "buffer": content}


def camera_photo():
    """Taken with the phone held upright, so its pixels lie on their side."""
    sideways, exif = Image.new("RGB", (3000, 1500), "blue"), taken("2026-03-04 09:30:00", "-06:00")
    sideways.paste("red", (0, 0, 1500, 1500))
    exif[ExifTags.Base.Orientation] = 6
    return upload(sideways, exif=exif).read() + bytes(2**21)


def create_job(page, title, **more):
    page.locator("#new-job summary").click()
    for name, value in {"title": title, **more}.items():
        page.locator(f"#new-job [name={name}]").fill(value)
    tap(page, "Create job")
    return page.locator("#kept .job", has_text=title)


def finish(page, card, amount, *photos):
    expect(page.locator("[aria-busy]")).to_have_count(0)
    card.get_by_role("button", name="Complete").click()
    page.locator("#finish-sheet [name=claim_amount]").fill(amount)
    page.locator("#finish-sheet [name=photos]").set_input_files(list(photos))
    tap(page, "Complete job")


def test_a_whole_day_is_sent_once_and_counts_on_the_day_of_the_work(acme, visit, signal):  # noqa: F811
    page = open_phone(visit, signal, acme.rep)
    page.context.add_init_script(OLD_PHONE)
    signal.cut()
    page.reload()
    assert (
        page.evaluate("[AbortSignal.timeout, document.forms[0].requestSubmit, window.BroadcastChannel]") == [None] * 3
    )

    card = create_job(page, "Hail <b>damage</b>", customer_name="Imogen Vale", scheduled_at="2026-03-04T09:00")
    card.get_by_role("button", name="Start").click()
    card.get_by_text("Notes and details").click()
    card.get_by_label("Add a note").fill("Two slopes damaged")
    tap(page, "Add note")
    card.get_by_label("Photo caption").fill("North slope")
    card.get_by_label("Take a photo").set_input_files(chosen("north.jpg", camera_photo()))
    expect(unsent(page)).to_contain_text("4 changes waiting")
    page.reload()
    finish(page, card, "1,250.50", chosen("after.jpg", upload().read()))
    expect(unsent(page)).to_contain_text("5 changes waiting")
    expect(card.locator("[data-status]")).to_have_text("Completed Waiting")
    assert [size < 200_000 for size in page.evaluate(BYTES_WAITING)] == [True, True]

    page.evaluate("localStorage.setItem('hours passed', 24)")
    for lost in range(1, 3):  # The signal comes and goes, and takes the server's answer with it.
        signal.cut_after_next_post = True
        reconnect(page, signal)
        until(page, lambda: len(signal.posts()) == lost and not signal.is_up)  # noqa: B023
    reconnect(page, signal)
    expect(page.get_by_text("5 changes sent.")).to_be_visible()

    assert [status for _, status in signal.posts()] == [200] * 7
    with acme.service():
        job = Job.objects.get()
        note = job.notes.get()
    north, after = sorted(photos_of(acme, job), key=lambda photo: photo.created_at)
    assert (job.title, job.assignee_id, note.body) == ("Hail <b>damage</b>", acme.rep.id, "Two slopes damaged")
    assert (north.caption, north.taken_at) == ("North slope", datetime(2026, 3, 4, 15, 30, tzinfo=UTC))
    stored = Image.open(BytesIO(acme.rep.client.get(f"/jobs/{job.id}/photos/{north.id}/").getvalue()))
    assert (stored.size, stored.getpixel((500, 10))[0] > 240) == ((1000, 2000), True)
    for moment in (job.created_at, note.created_at, north.created_at, after.created_at, job.completed_at):
        assert abs(timezone.now() - timedelta(hours=24) - moment) < timedelta(minutes=5)
    day = job.completed_at.astimezone(ZoneInfo(str(acme.org.timezone))).date()
    on_the_day = kpis(acme, "--from", str(day), "--to", str(day))["total"]
    assert (on_the_day["completed"], on_the_day["claim_total"]) == (1, "1250.50")
    assert kpis(acme, "--from", str(day + timedelta(days=1)))["total"]["completed"] == 0
    assert page.evaluate(BYTES_WAITING) == []


def test_a_refused_job_holds_its_work_back_until_it_is_put_right(acme, visit, signal):  # noqa: F811
    page = open_phone(visit, signal, acme.rep, "/jobs/new/", expect_errors=[400])
    signal.cut()
    page.get_by_label("Title").fill("Gutter")
    page.locator("[name=claim_amount]").fill("lots")
    tap(page, "Create job")
    card = page.locator("#kept .job", has_text="Gutter")
    card.get_by_text("Notes and details").click()
    card.get_by_label("Choose files").set_input_files(chosen("Estimate.pdf", PDF, "application/pdf"))
    expect(unsent(page)).to_contain_text("2 changes waiting")
    card.get_by_role("button", name="Complete it now").click()
    tap(page, "Complete job")
    expect(unsent(page)).to_contain_text("3 changes waiting")

    reconnect(page, signal)
    expect(unsent(page)).to_contain_text("1 change not saved, 2 changes waiting")
    unsent(page).locator("input").last.fill("900")
    tap(page, "Send again")
    expect(page.get_by_text("3 changes sent.")).to_be_visible()
    with acme.service():
        job = Job.objects.get()
    assert (job.claim_amount, job.status) == (900, "completed")
    assert [each.pdf_name for each in photos_of(acme, job)] == ["Estimate.pdf"]


def test_signing_out_without_signal_clears_the_device_and_the_next_request_ends_the_sign_in(acme, visit, signal):  # noqa: F811
    acme.job(customer_name="Imogen Vale")
    page = open_phone(visit, signal, acme.rep)
    copied = Client()
    copied.cookies.load({cookie["name"]: cookie["value"] for cookie in page.context.cookies()})
    signal.cut()
    page.locator(".menu summary").click()
    tap(page, "Sign out")
    expect(page.get_by_text("You are signed out on this device.")).to_be_visible()
    assert "Imogen Vale" not in stored_on(page)
    assert copied.get("/today/").status_code == 200

    page.goto("about:blank")  # No script of ours is running when the signal returns.
    signal.restore()
    page.goto(signal.url + "/today/")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    assert copied.get("/today/").status_code == 302
    assert {cookie["name"] for cookie in page.context.cookies()}.isdisjoint({cookies.REFRESH, "velocity_signed_out"})


def test_a_copy_from_the_evening_before_leads_with_todays_visits_and_finishes_them(visit, signal):  # noqa: F811
    acme, jobs = Cast.create("acme", timezone=ZONE.key), {}
    for title, start in {"Noon": at(1, 12), "Morning": at(1, 8), "Later": at(2, 8), "Yesterday": at(0, 8)}.items():
        jobs[title] = acme.job(title=title)
        book(acme, jobs[title], start, acme.rep)
    page = open_phone(visit, signal, acme.rep)
    signal.cut()
    page.reload()
    expect(page.get_by_role("button", name="Finish visit")).to_have_count(1)

    page.clock.set_system_time(at(1, 7))
    page.reload()
    expect(page.locator(".agenda h2")).to_have_text(["Today", f"{at(0):%a, %b} {at(0).day} 1", "Upcoming 1"])
    expect(page.locator(".job h3")).to_have_text(["Morning", "Noon", "Yesterday", "Later"])
    expect(page.get_by_role("button", name="Finish visit")).to_have_count(3)
    page.get_by_role("button", name="Finish visit").first.click()
    expect(unsent(page)).to_contain_text("Finish visit of")
    reconnect(page, signal)
    until(page, lambda: visits_of(acme, jobs["Morning"])[0].status == "completed")
