from playwright.sync_api import expect

from tests.browser.conftest import PHONE
from tests.dashboards.documents.support import write


def test_a_member_writes_a_checklist_that_a_viewer_ticks_and_a_team_admin_deletes(acme, visit):
    page = visit(acme.rep, "/documents/", java_script_enabled=False)
    page.get_by_role("link", name="New document").click()
    page.get_by_label("Title").fill("Van check")
    page.get_by_label("Text").fill("- [ ] Tyres\n- [x] Fuel\n\n<script>broken()</script>")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("checkbox", name="Fuel")).to_be_checked()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Document created.")).to_be_visible()

    reader = visit(acme.observer, page.url, PHONE)
    reader.get_by_role("checkbox", name="Tyres").check()
    expect(reader.get_by_text("<script>broken()</script>")).to_be_visible()

    lead = visit(acme.lead, page.url)
    lead.get_by_role("link", name="Delete").click()
    lead.get_by_role("button", name="Delete document").click()
    expect(lead.get_by_text("No documents yet")).to_be_visible()


def test_two_editors_both_keep_their_work(acme, visit):
    document = write(acme, body="One\nTwo\nThree")
    path = f"{document.get_absolute_url()}edit/"
    first, second = visit(acme.lead, path), visit(acme.rep, path, expect_errors=[409])
    first.get_by_label("Text").fill("First\nTwo\nThree")
    first.get_by_role("button", name="Save").click()
    expect(first.get_by_text("Document saved.")).to_be_visible()
    second.get_by_label("Text").fill("One\nTwo\nThree\nFour")
    second.get_by_role("button", name="Save").click()
    expect(second.get_by_role("row", name="They added First")).to_be_visible()
    second.get_by_role("button", name="Save").click()
    expect(second.get_by_text("Document saved.")).to_be_visible()
    assert acme.reread(document).body == "First\nTwo\nThree\nFour"


def test_a_team_admin_replaces_a_member_and_moves_their_jobs(acme, visit):
    job = acme.job()
    page = visit(acme.lead, "/teams/", PHONE)
    page.get_by_role("link", name="North").click()
    page.get_by_label("Person").select_option(label="Acme Outsider")
    page.get_by_role("button", name="Add to team").click()
    page.get_by_label("Role of Acme Outsider").select_option(label="Team admin")
    page.get_by_role("button", name="Save role of Acme Outsider").click()
    expect(page.get_by_text("Acme Outsider is now a team admin of North.")).to_be_visible()
    page.get_by_role("button", name="Remove Acme Rep").click()
    page.get_by_role("checkbox", name="Roof repair").check()
    page.get_by_label("Reassign to").select_option(label="Acme Outsider")
    page.get_by_role("button", name="Reassign ticked jobs").click()
    expect(page.get_by_text("Reassigned 1 job to Acme Outsider.")).to_be_visible()
    assert acme.reread(job).assignee_id == acme.outsider.id
