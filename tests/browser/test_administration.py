import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import violations


def test_someone_leaves_and_the_audit_log_shows_where_their_job_went(acme, visit):
    job = acme.job()
    rep, page = visit(acme.rep, "/jobs/"), visit(acme.admin, "/admin/")
    page.get_by_role("link", name="People", exact=True).click()
    page.get_by_role("link", name="Acme Rep").click()
    page.get_by_label("Active").uncheck()
    page.get_by_role("button", name="Save", exact=True).click()
    page.get_by_label("Give 1 open job to").select_option(label="Acme Teammate")
    page.get_by_role("button", name="Hand over").click()
    expect(page.get_by_text("Gave 1 job to Acme Teammate.")).to_be_visible()
    rep.reload()
    expect(rep.get_by_label("Password")).to_be_visible()

    page.get_by_role("link", name="Audit log").click()
    page.get_by_role("searchbox").fill(job.reference)
    page.get_by_label("Action").select_option(label="Changed")
    page.get_by_role("button", name="Search").click()
    expect(page.locator("tbody tr")).to_have_count(1)
    page.get_by_role("link", name=job.reference).click()
    expect(page.get_by_role("row", name="Rep Acme Rep Acme Teammate")).to_be_visible()


def test_an_admin_finds_out_why_and_mends_it(acme, visit):
    acme.job(title="Skylight")
    page = visit(acme.admin, "/admin/", java_script_enabled=False)
    page.get_by_role("link", name="Why can't they see this?").click()
    page.get_by_label("Person").select_option(label="Acme Outsider")
    page.get_by_label("Job").fill("skylight")
    page.get_by_role("button", name="Check").click()
    answer = page.get_by_role("listitem").filter(has_text="Can read it")
    expect(answer).to_contain_text("they are not in its team, North. No")
    question = page.url

    page.get_by_role("link", name="Acme Outsider").click()
    page.locator("[name=teams-1-team]").select_option(label="North")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("was changed successfully")).to_be_visible()
    page.goto(question)
    expect(answer).to_contain_text("reps read their teams' jobs. Yes")


def test_an_admin_makes_a_team_and_grants_a_role(acme, visit):
    page = visit(acme.admin, "/admin/accounts/team/add/")
    page.get_by_label("Name").fill("East")
    page.get_by_role("button", name="Add another Member").click()
    page.locator("[name=members-2-membership]").select_option(label="Acme Viewer")
    page.get_by_role("button", name="Save", exact=True).click()
    page.get_by_role("link", name="People", exact=True).first.click()
    page.get_by_role("link", name="Acme Viewer").click()
    page.locator("[name=granted_roles][value=staff]").check()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_role("row", name="Acme Viewer")).to_contain_text("RepEast")
    expect(page.get_by_role("link", name="Invite")).to_have_attribute("href", "/admin/accounts/invitation/many/")


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 360)])
def test_the_admin_is_accessible_and_fits(acme, visit, scheme, width):
    job, people = acme.job(), "/admin/accounts/membership/"
    page = visit(acme.admin, "/admin/", {"width": width, "height": 800}, color_scheme=scheme)
    check = f"/admin/access/?person={acme.teammate.id}&job={job.reference}"
    faults = []
    for path in ("/admin/", people, f"{people}{acme.rep.id}/change/", "/admin/accounts/auditentry/", check):
        page.goto(path)
        faults += [(path, fault) for fault in violations(page)]
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append((path, "scrolls sideways"))
    assert faults == []
