import json
import time
from uuid import uuid4

from playwright.sync_api import expect

from dashboards.jobs.models import Job
from dashboards.kpis import rollups
from tests.browser.conftest import PHONE
from tests.dashboards.customers.visiting import link_in
from tests.dashboards.payments import sending
from tests.dashboards.prospects.making import all_of
from tests.support.cast import Cast


def press(page, name, then):
    page.get_by_role("button", name=name, exact=True).click()
    expect(page.get_by_text(then).first).to_be_visible()


def test_a_campaign_becomes_cash_and_each_role_sees_its_figures(visit, mailoutbox):
    acme = Cast.create("acme", request_form_is_open=True)

    marketing = visit(acme.marketing)
    marketing.get_by_role("link", name="New campaign").click()
    marketing.get_by_label("Name").fill("Spring hail")
    marketing.get_by_label("Spend").fill("1000")
    press(marketing, "Save draft", "An admin can publish it.")
    link = marketing.get_by_role("link", name="/request/").get_attribute("href")

    admin = visit(acme.admin, "/campaigns/")
    admin.get_by_role("link", name="Spring hail").click()
    press(admin, "Publish", "Published.")
    admin.goto("/payments/stripe/")
    endpoint = admin.get_by_text("/webhooks/stripe/").inner_text()
    admin.get_by_label("Signing secret").fill(sending.secret_of(acme))
    press(admin, "Save secret", "Secret saved.")

    customer, email = visit(None, link, viewport=PHONE, java_script_enabled=False), f"{uuid4().hex}@example.com"
    for name, address, need in (("Sam Other", f"other.{email}", "A fence"), ("Pat Lee", email, "A leaking roof")):
        customer.goto(link)
        customer.get_by_label("Your name").fill(name)
        customer.get_by_label("Email").fill(address)
        customer.get_by_label("What do you need?").fill(need)
        press(customer, "Send request", "We have your request")

    admin.goto("/prospects/")
    admin.get_by_role("link", name="Pat Lee").click()
    admin.get_by_label("Rep", exact=True).select_option(label=acme.rep.name)
    press(admin, "Save", "Prospect saved.")

    rep = visit(acme.rep, "/prospects/")
    expect(rep.locator("tbody tr")).to_have_count(1)
    rep.get_by_role("link", name="Pat Lee").click()
    rep.get_by_label("Add a note").fill("Haggles")
    press(rep, "Add note", "Note added.")
    rep.get_by_label("Appointment").fill("2031-03-04T09:30")
    rep.get_by_role("button", name="Win and make the job").dblclick()
    expect(rep.get_by_role("heading", name="A leaking roof")).to_be_visible()
    (job,) = all_of(acme, Job)
    rep.get_by_label("Claim amount").fill("8000")
    rep.get_by_text("change status").click()
    rep.get_by_role("button", name="Complete").click()
    press(rep, "Complete job", "is now completed.")

    body = json.dumps(sending.intent(500_000, metadata=sending.naming(job)) | {"created": int(time.time())}).encode()
    headers = {"Stripe-Signature": sending.signature(body, sending.secret_of(acme)), "Content-Type": "application/json"}
    assert customer.request.post(endpoint, data=body, headers=headers).json() == {"detail": "Recorded."}
    rep.reload()
    expect(rep.locator("#payments .figure")).to_have_text(["$5,000.00", "$3,000.00"])

    slt = visit(acme.slt)
    for tile, rounded in (("collected", "$5,000"), ("claim_total", "$8,000")):
        expect(slt.locator(f"#{tile} .figure")).to_have_text(rounded)
        expect(slt.locator(f"#{tile} .figure")).to_have_attribute("title", f"{rounded}.00")
    slt.goto("/campaigns/")
    marketing.goto("/")
    for page in (marketing, slt):
        figures = page.get_by_role("row", name="Spring hail").locator(".num")
        expect(figures).to_have_text(["2", "1", "50%", "$1,000.00", "$500.00", "$8,000.00", "8.0×"])

    (message,) = [each for each in mailoutbox if each.to == [email]]
    customer.goto(link_in(message))
    press(customer, "Yes, I sent it", "A leaking roof")
    expect(customer.get_by_role("article").locator(".badge")).to_have_text(["Completed"])
    expect(customer.get_by_text("March 4, 2031, 9:30 a.m.")).to_be_visible()
    assert [text for text in ("Haggles", "A fence", acme.rep.name, "8,000") if text in customer.content()] == []
    assert rollups.differences(acme.org.id) == []
