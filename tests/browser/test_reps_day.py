import pytest
from playwright.sync_api import expect

from tests.browser.conftest import PHONE
from tests.support import photos


@pytest.mark.parametrize("java_script_enabled", [True, False])
def test_two_taps_complete_a_job_and_undo_brings_it_back(acme, visit, java_script_enabled):
    job = acme.job(status="in_progress", title="Gutter", customer_name="Dana Lee")
    page = visit(acme.rep, viewport=PHONE, java_script_enabled=java_script_enabled)
    page.get_by_role("button", name="Complete").click()
    page.get_by_role("button", name="Complete job").click()
    expect(page.get_by_text("You have no open jobs")).to_be_visible()
    assert acme.reread(job).completed_at is not None

    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_text("Undone. Gutter for Dana Lee is in progress again.")).to_be_visible()
    expect(page.get_by_role("button", name="Complete")).to_be_visible()


def test_a_double_tap_takes_one_step_and_a_tap_costs_no_typed_text(acme, visit):
    job = acme.job(status="scheduled")
    page = visit(acme.rep, job.get_absolute_url(), viewport=PHONE)
    page.get_by_label("Add a note").fill("Half a thought")
    page.get_by_role("button", name="Start").dblclick(delay=60)
    expect(page.get_by_text("1 change sent.")).to_be_visible()
    expect(page.locator("[data-status]")).to_have_text("In progress")
    expect(page.get_by_label("Add a note")).to_have_value("Half a thought")
    assert acme.reread(job).status == "in_progress"


@pytest.mark.parametrize("java_script_enabled", [True, False])
def test_a_photo_is_added_and_shown(acme, visit, java_script_enabled):
    job = acme.job()
    page = visit(acme.rep, job.get_absolute_url(), viewport=PHONE, java_script_enabled=java_script_enabled)
    chosen = {"name": "roof.jpg", "mimeType": "image/jpeg", "buffer": photos.upload().read()}
    page.get_by_label("Add a note").fill("Half a thought")
    page.get_by_label("Take a photo").set_input_files(chosen)
    if java_script_enabled:
        # The page is not drawn again while something is being typed.
        expect(page.get_by_text("1 change sent.")).to_be_visible()
        page.reload()
    else:
        page.get_by_role("button", name="Add photos").click()
    expect(page.get_by_role("img", name="Photo 1, added by Acme Rep")).to_have_js_property("naturalWidth", 400)
    if java_script_enabled:
        expect(page.get_by_label("Add a note")).to_have_value("Half a thought")
    else:
        expect(page.locator("#notes .timeline")).to_contain_text("Half a thought")
