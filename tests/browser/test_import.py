import pytest
from playwright.sync_api import expect

from dashboards.spreadsheets import worker
from dashboards.spreadsheets.reading import limits
from tests.browser.accessibility import violations
from tests.browser.conftest import PHONE
from tests.dashboards.spreadsheets.importing import jobs_of

JOBS = b"Job #,Title,Status,Amount,Created\nA1,Roof,Wrapped,100,03/04/2026\nA2,Fence,new,lots,03/05/2026\n"
FILE = {"name": "jobs.csv", "mimeType": "text/csv", "buffer": JOBS}


@pytest.mark.parametrize("has_script", [True, False])
def test_an_admin_imports_a_file_in_the_background(acme, visit, monkeypatch, has_script):
    monkeypatch.setattr(worker, "MAX_BYTES_IN_A_REQUEST", 0)
    page = visit(acme.admin, "/admin/spreadsheets/", PHONE | {"width": 360}, java_script_enabled=has_script)

    def check_page():
        if has_script:
            assert violations(page) == []
            assert page.evaluate("document.documentElement.scrollWidth") == 360

    def press(button, then_shown):
        check_page()
        page.get_by_role("button", name=button, exact=True).click()
        expect(page.get_by_role("progressbar")).to_be_visible()
        worker.do_waiting_steps()
        expect(page.get_by_text(then_shown)).to_be_visible()

    page.get_by_label("Your spreadsheet").set_input_files(FILE)
    press("Upload", "order of day and month cannot be told")
    page.get_by_label("Dates").select_option("day_first")
    page.get_by_label("Wrapped").select_option("completed")
    press("Do a dry run", "Row 3, column “Amount”")
    page.get_by_label("Skip the 1 row with problems").check()
    press("Import", "The file was imported")
    assert jobs_of(acme, "reference", "status", "created_at__month") == [("A1", "completed", 4)]


def test_a_file_over_the_limit_is_not_sent(acme, visit, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    chooser = visit(acme.admin, "/admin/spreadsheets/").get_by_label("Your spreadsheet")
    chooser.set_input_files(FILE)
    assert "Split it" in chooser.evaluate("input => input.validationMessage")
