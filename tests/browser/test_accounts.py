"""Each account flow from end to end, with mail over real SMTP."""

from playwright.sync_api import expect

from accounts.people import members
from accounts.scopes import identity_scope
from tests.browser.accessibility import violations
from tests.support.cast import PASSWORD
from tests.support.signing_in import INVITE, NEW_PASSWORD, code_for, login_of, mailbox, new_address

__all__ = ["mailbox"]

NARROW = {"width": 360, "height": 740}


def submit(page, button, fields=None):
    for label, text in (fields or {}).items():
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name=button, exact=True).click()


def sign_in(page, email, password=PASSWORD):
    submit(page, "Sign in", {"Email": email, "Password": password})


def shows(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def is_accessible(page, text):
    """For the pages that only a flow reaches."""
    shows(page, text)
    page.wait_for_load_state()
    assert violations(page, "main") == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_inviting_resending_and_joining(acme, visit, mailbox):
    email, admin = new_address(), visit(acme.admin, INVITE)
    admin.get_by_role("checkbox", name="Admin Everything").check()
    admin.get_by_label("North").check()
    submit(admin, "Send invitation", {"Email": email, "Name": "Nia"})
    mailbox.link_for(email)
    admin.get_by_role("link", name=email).click()
    submit(admin, "Resend")
    page = visit(None, mailbox.link_for(email), NARROW)
    is_accessible(page, "Acme Admin has invited you as Admin")
    submit(page, "Join", {"Choose a password": NEW_PASSWORD})
    shows(page, "You have joined Acme.")


def test_copying_a_link_and_withdrawing_it(acme, visit):
    admin = visit(acme.admin, INVITE, NARROW)
    submit(admin, "Create invitation", {"Email": new_address()})
    is_accessible(admin, "Copy this link now")
    page = visit(None, admin.get_by_label("Invitation link").input_value(), expect_errors=[410])
    submit(admin, "Withdraw")
    shows(admin, "Invitation withdrawn.")
    submit(page, "Join", {"Your name": "Nia", "Choose a password": NEW_PASSWORD})
    shows(page, "This link no longer works")


def test_link_sign_in_reset_change_and_sign_out_everywhere_without_javascript(acme, visit, mailbox):
    email, page = acme.rep.email, visit(None, "/jobs/", java_script_enabled=False)
    page.get_by_role("link", name="Email me a link").click()
    submit(page, "Send the link", {"Email": email})
    shows(page, "Check your email")
    page.goto(mailbox.link_for(email))
    submit(page, "Sign in")
    expect(page.get_by_role("heading", name="Jobs", exact=True)).to_be_visible()

    page.goto("/account/sign-ins/")
    submit(page, "Sign out everywhere")
    shows(page, "You have been signed out everywhere.")
    page.goto("/account/password/")
    page.get_by_role("link", name="Forgot your password?").click()
    submit(page, "Send the link", {"Email": email})
    shows(page, "Check your email")
    page.goto(mailbox.link_for(email))
    submit(page, "Save and sign in", {"New password": NEW_PASSWORD})
    shows(page, "Your password is saved.")
    submit(page, "Change password", {"Current password": NEW_PASSWORD, "New password": PASSWORD})
    shows(page, "Password changed.")


def test_requiring_setting_up_and_recovering_two_step_sign_in(acme, visit):
    page = visit(acme.admin, "/admin/accounts/organisation/", NARROW)
    page.get_by_label("Admins need two-step sign-in").check()
    submit(page, "Save")
    is_accessible(page, "Your admin role is on hold")
    page.get_by_role("link", name="Set it up").click()
    code = code_for(page.locator(".key").inner_text())
    submit(page, "Turn on", {"Six-digit code": code, "Current password": PASSWORD})
    is_accessible(page, "Two-step sign-in is on.")
    recovery_code = page.locator(".recovery-codes li").first.inner_text()

    page = visit(None, "/admin/", NARROW)
    sign_in(page, acme.admin.email)
    submit(page, "Continue", {"Code": code})
    is_accessible(page, "was used already")
    submit(page, "Continue", {"Code": recovery_code})
    expect(page.get_by_role("heading", name="Administration", exact=True)).to_be_visible()
    page.goto("/account/two-step/")
    is_accessible(page, "9 left")


def test_a_form_left_open_while_switching_is_refused_with_its_text(acme, globex, visit):
    with identity_scope():
        members.add_member(globex.org.id, login_of(acme.admin.email), "Ada", ["admin"])
    form = visit(None, "/jobs/new/", NARROW, expect_errors=[403])
    sign_in(form, acme.admin.email)
    form.get_by_label("Title").fill("Replace the gutter")
    tab = form.context.new_page()
    tab.goto("/jobs/")
    tab.locator(".rail .menu summary").click()
    tab.get_by_role("link", name="Switch organisation").click()
    submit(tab, "Switch to Globex")
    expect(tab.locator(".brand")).to_have_text("Globex")
    submit(form, "Create job")
    is_accessible(form, "have since switched to Globex")
    shows(form, "Replace the gutter")
