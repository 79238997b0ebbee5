from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import PHONE
from tests.dashboards.jobs.test_finish import evidence
from tests.support import photos


@pytest.mark.parametrize("java_script_enabled", [True, False])
def test_complete_carries_what_was_typed_on_the_page(acme, visit, java_script_enabled):
    job = acme.job(status="in_progress")
    page = visit(acme.rep, job.get_absolute_url(), viewport=PHONE, java_script_enabled=java_script_enabled)
    page.locator("#id_claim_amount").fill("900.00")
    page.get_by_label("Add a note").fill("Gate code 4411")
    page.get_by_role("button", name="Complete").click()
    sheet = page.locator("#finish-form")
    expect(sheet.locator("[name=claim_amount]")).to_have_value("900.00")
    sheet.get_by_label("Approved").check()
    sheet.get_by_label("Photos").set_input_files(
        {"name": "roof.jpg", "mimeType": "image/jpeg", "buffer": photos.upload().read()}
    )
    sheet.get_by_role("button", name="Complete job").click()
    expect(page.get_by_text("is now completed.")).to_be_visible()
    done = acme.reread(job)
    assert (done.claim_amount, done.outcome, evidence(acme, job)) == (900, "approved", (["Gate code 4411"], 1))
    expect(page.get_by_label("Add a note")).to_have_value("")


def test_a_closed_sheet_keeps_its_typing_for_that_job_alone(acme, visit):
    for title in ("Gutter", "Fence"):
        acme.job(status="in_progress", title=title)
    page = visit(acme.rep, "/today/", viewport=PHONE)
    amount = page.locator("#finish-form [name=claim_amount]")
    for title, expected, typed in [("Gutter", "", "900"), ("Fence", "", "5"), ("Gutter", "900", "901")]:
        page.get_by_role("button", name=f"Complete {title}").click()
        expect(amount).to_have_value(expected)
        amount.fill(typed)
        page.get_by_role("button", name="Not yet").click()
    page.get_by_role("link", name="Gutter").click()
    expect(page.locator("#id_claim_amount")).to_have_value("901")
    page.get_by_role("button", name="Discard").click()
    page.reload()
    expect(page.locator("#id_claim_amount")).to_have_value("")


@pytest.mark.parametrize(("zone", "shown"), [("UTC", "9:30 a.m."), ("America/Denver", "9:30 a.m. UTC")])
def test_a_time_names_its_zone_only_to_a_device_in_another(acme, visit, zone, shown):
    job = acme.job(due_at=datetime(2031, 5, 6, 9, 30, tzinfo=UTC), scheduled_at=datetime(2031, 5, 6, 9, 30, tzinfo=UTC))
    page = visit(acme.rep, job.get_absolute_url(), timezone_id=zone)
    expect(page.locator("summary", has_text="May 6")).to_have_text(f"May 6, 2031, {shown}", use_inner_text=True)
    expect(page.locator("#visits .zone")).to_be_visible(visible=zone != "UTC")
