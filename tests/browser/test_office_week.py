"""A roofing company's first week, from an empty organisation, through the pages and a real mail server."""

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from accounts.scopes import organisations
from dashboards.jobs.models import Job
from dashboards.notices import customer_mail
from dashboards.today import upkeep
from dashboards.visits.times import When
from tests.browser.conftest import PHONE
from tests.browser.phone import IS_READY, reconnect, tap, unsent, until
from tests.browser.test_no_signal import signal  # noqa: F401
from tests.dashboards.test_first_day import empty_organisation
from tests.dashboards.visits.support import ZONE, at, visits_of
from tests.support.signing_in import NEW_PASSWORD, mailbox, new_address  # noqa: F401

# Scripts and labels make clicks of their own, and so does Enter. Only a press of the mouse counts.
COUNT_CLICKS = "addEventListener('mousedown', () => sessionStorage.clicks = +(sessionStorage.clicks ?? 0) + 1, true)"


@pytest.fixture
def hale():
    with timezone.override(ZONE):
        yield empty_organisation()


@pytest.fixture
def next_mail(hale, mailbox, owner, monkeypatch):  # noqa: F811
    """Lets five minutes pass and runs the upkeep. Gives the next mail to each address."""
    monkeypatch.setattr(upkeep, "organisations", lambda: [org for org in organisations() if org == hale.org])
    monkeypatch.setattr(customer_mail, "REMINDING_HOURS", (customer_mail.time.max, customer_mail.time.max))

    def run():
        for table in ("visit_notices", "assignment_notices"):
            aged = f"update {table} set created_at = created_at - interval '5 minutes' where org_id = %s"
            owner.execute(aged, [hale.org.id])
        upkeep.mail_assignments()
        customer_mail.send_waiting(upkeep.organisations()[0])
        received = [mailbox.received.get() for _ in range(mailbox.received.qsize())]
        mails = {to: message for [to], message in received}
        assert len(mails) == len(received), "someone was mailed twice"
        return mails

    return run


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def join(page):
    page.locator("[name=password]").fill(NEW_PASSWORD)
    page.get_by_role("button", name="Join").click()
    page.wait_for_url(lambda url: "/join/" not in url)
    return page


def test_a_week(hale, visit, signal, mailbox, next_mail, owner, settings):  # noqa: F811
    nia, tom, dee, ann = (new_address() for _ in range(4))

    # The owner follows Get started.
    admin = visit(hale.admin, permissions=["clipboard-read", "clipboard-write"])
    follow(admin, "Set your time zone")
    admin.locator("[name=timezone]").select_option(ZONE.key)
    admin.locator("[name=contact_email]").fill("office@hale.example")
    admin.locator("[name=mails_customers]").check()
    press(admin, "Save")
    admin.goto("/")
    follow(admin, "Make a team")
    admin.get_by_label("Name:").fill("Roofers")
    press(admin, "Save")
    admin.goto("/")
    follow(admin, "Invite your people")
    admin.get_by_label("Names and email addresses").fill(f"Nia Hall <{nia}>\nTom Reyes, {tom}")
    admin.get_by_label("Roofers").check()
    press(admin, "Send invitations")
    nias_link = mailbox.link_for(nia)
    mailbox.link_for(tom)

    # Where no mail can be sent, the link is copied.
    settings.MAIL_IS_CONFIGURED = False
    admin.goto("/admin/accounts/invitation/many/")
    admin.get_by_label("Names and email addresses").fill(f"Dee Park <{dee}>")
    admin.locator("[name=roles][value=staff]").uncheck()
    admin.locator("[name=roles][value=dispatcher]").check()
    press(admin, "Create invitations")
    admin.get_by_role("button", name=f"Copy the link for {dee}").click()
    expect(admin.get_by_text("Copied")).to_be_visible()
    mailbox.link_for(dee)
    settings.MAIL_IS_CONFIGURED = True
    office = join(visit(None, admin.evaluate("navigator.clipboard.readText()"), expect_errors=[409]))
    expect(office.get_by_role("heading", name="Schedule")).to_be_visible()

    # Two calls. One is booked on the spot with a rep who has not joined yet, and one is left to book.
    follow(office, "Next day")
    follow(office, "Take a call")
    office.get_by_label("Name", exact=True).fill("Omar Diaz")
    office.get_by_label("Phone", exact=True).fill("469 555 0002")
    office.get_by_label("Address", exact=True).fill("7 Birch Rd")
    office.get_by_label("In a few words").fill("Hail damage")
    office.get_by_role("radio", name="Tom Reyes (not joined) at 10:00").click()
    press(office, "Book")
    expect(office.get_by_text("Omar Diaz is booked")).to_have_text(f"Omar Diaz is booked for {When.at(at(1, 10))}")
    expect(office.get_by_role("button", name="Finish visit")).to_have_count(0)
    office.goto("/")
    follow(office, "Take a call")
    office.get_by_label("Name", exact=True).fill("Ann Lee")
    office.get_by_label("Phone", exact=True).fill("(469) 555-0001")
    office.get_by_label("Email", exact=True).fill(ann)
    office.get_by_label("Address", exact=True).fill("12 Cedar St")
    office.get_by_label("In a few words").fill("Replace the porch roof")
    press(office, "Book")
    expect(office.get_by_text("Ann Lee has a new job, still to book")).to_be_visible()

    # A crew of two, one of whom is taken.
    office.goto("/")
    follow(office, "Next day")
    follow(office, "Ann Lee")
    sheet = office.get_by_role("dialog")
    sheet.get_by_label("From").fill("09:00")
    sheet.get_by_label("To", exact=True).fill("12:00")
    for name in ("Nia Hall", "Tom Reyes"):
        sheet.get_by_role("checkbox", name=name).check()
    sheet.get_by_label("The job's rep").select_option(label="Nia Hall (not joined)")
    press(sheet, "Book")
    expect(sheet.get_by_role("alert")).to_contain_text("Tom Reyes")
    sheet.get_by_label("From").fill("13:00")
    sheet.get_by_label("To", exact=True).fill("16:00")
    press(sheet, "Book")
    for name in ("Nia Hall", "Tom Reyes"):
        expect(office.get_by_role("group", name=name)).to_contain_text("1p–4p +1 more going Ann Lee")
    admin.goto("/")
    expect(admin.locator("#get-started")).to_have_count(0)

    # Nia joins and finds her work.
    booked, moved = (When(at(day, 13), at(day, 16)) for day in (1, 2))
    mails = next_mail()
    assert mails.keys() == {ann}
    assert mails[ann]["Subject"] == f"Your visit from Hale Roofing is booked: {booked}"
    phone = join(visit(None, signal.url + nias_link, viewport=PHONE, expect_errors=["net::ERR_"]))
    expect(phone.locator("#upcoming")).to_contain_text("Work with Tom Reyes")

    # Rain.
    follow(office, "Move a day")
    press(sheet, "Move visits")
    expect(office.locator("#done")).to_contain_text("Moved 2 visits")
    mails = next_mail()
    assert mails.keys() == {nia, ann}
    assert f"Moved: {moved}\nWas: {booked}" in "\n".join(mails[nia].get_content().splitlines())
    assert (mails[ann]["Subject"].endswith(f"is moved: {moved}"), mails[ann]["Reply-To"]) == (
        True,
        "office@hale.example",
    )
    assert [each.get_content_type() for each in mails[ann].iter_attachments()] == ["text/calendar"]
    phone.reload()
    expect(phone.locator("#upcoming")).to_contain_text(str(moved))

    # Two days pass. On the roof there is no signal.
    owner.execute(
        "update visits set starts_at = velocity.days_later(starts_at, -2, %(zone)s),"
        " ends_at = velocity.days_later(ends_at, -2, %(zone)s) where org_id = %(org)s",
        {"zone": ZONE.key, "org": hale.org.id},
    )
    phone.reload()
    until(phone, lambda: phone.evaluate(IS_READY) and 'id="today"' in phone.evaluate("outbox.copy()")["outline"])
    signal.cut()
    phone.reload()
    expect(phone.locator("#kept #today")).to_contain_text("Work with Tom Reyes")
    tap(phone, "Finish visit")
    expect(unsent(phone)).to_contain_text("Finish visit of")
    reconnect(phone, signal)
    expect(phone.locator("#today")).to_contain_text("Finished")
    expect(phone.locator("#kept")).to_have_count(0)
    with hale.service():
        job = Job.objects.get(customer_name="Ann Lee")
    assert (job.is_open, [each.status for each in visits_of(hale, job)]) == (True, ["completed"])
    tap(phone, "Start")
    tap(phone, "Complete")
    phone.locator("#finish-form [name=claim_amount]").fill("4200")
    press(phone, "Complete job")
    until(phone, lambda: hale.reread(job).status == "completed")

    # Ann rings again.
    office.add_init_script(COUNT_CLICKS)
    office.goto("/")
    follow(office, "Take a call")
    expect(office.get_by_label("Find a customer")).to_be_focused()
    office.keyboard.type("4695550001")
    office.get_by_role("button", name="Ann Lee").click()
    expect(office.get_by_label("In a few words")).to_be_focused()
    expect(office.get_by_label("Day", exact=True)).not_to_be_empty()
    office.keyboard.type("Gutters too")
    office.get_by_role("radio", name="Nia Hall at").last.click()
    press(office, "Book")
    expect(office.get_by_text("Ann Lee is booked for")).to_be_visible()
    assert office.evaluate("+sessionStorage.clicks") == 4
    follow(office, "This customer's details and other jobs")
    for words in ("Replace the porch roof", "Gutters too", "$4,200"):
        expect(office.locator("main")).to_contain_text(words)
    with hale.service():
        again = Job.objects.get(title="Gutters too")
    assert (again.address, again.assignee_id, again.team_id) == ("12 Cedar St", job.assignee_id, job.team_id)
    assert job.team_id is not None
