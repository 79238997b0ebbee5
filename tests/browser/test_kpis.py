import io
import json
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone
from playwright.sync_api import expect

from dashboards.kpis.models import MonthlyTarget
from tests.browser.accessibility import violations
from tests.support import shared_data

FEMA = [
    *("--map", "reference=id", "--map", "created_at=dateOfLoss", "--map", "claim_amount=amountPaidOnBuildingClaim"),
    *("--map", "team=state", "--map", "campaign=floodEvent", "--set", "title=Flood claim", "--set", "status=completed"),
]


def figure(page, key):
    return page.locator(f"#{key} .figure")


def kpis(cast, *arguments):
    output = io.StringIO()
    call_command("kpis", "--org", cast.org.slug, "--json", *arguments, stdout=output)
    return json.loads(output.getvalue())


def claims(figures):
    return figures["completed"], figures["claim_total"], figures["claim_average"]


def test_real_flood_claims_give_the_published_figures_to_the_cent(acme, visit):
    file = shared_data("fema_nfip_claims_1000.csv")
    call_command("import_jobs", str(file), "--org", acme.org.slug, *FEMA, stdout=io.StringIO())
    by_team = kpis(acme, "--by", "team")
    teams = {row["key"]: row for row in by_team["rows"]}
    assert claims(by_team["total"]) == (1000, "30308986.86", "32450.74")
    assert claims(teams["FL"]) == (280, "8887426.23", "33921.47")
    assert claims(kpis(acme, "--from", "2005-01-01", "--to", "2005-12-31")["total"]) == (95, "6408267.78", "68173.06")
    assert (len(teams), by_team["total"]["cycle_days"]) == (39, None)
    assert [row["created"] for row in kpis(acme, "--by", "campaign")["rows"] if row["key"] is None] == [217]

    page = visit(acme.slt, "/kpis/?period=this-month")
    page.get_by_role("link", name="Show all time").click()
    shown = page.locator(".kpis .figure")
    expect(shown).to_have_text(["1,000", "1,000", "$30.3M", "–", "100.0%", "–", "$32.5k", "–"])
    expect(figure(page, "claim_total")).to_have_attribute("title", "$30,308,986.86")
    expect(page.locator("#claim_average")).to_contain_text("Over 934 jobs")
    expect(page.get_by_role("row", name="FL 280 280 100.0% $8,887,426.23 $33,921.47")).to_be_visible()
    expect(page.locator("#completed-chart").get_by_role("link", name="2005: 95")).to_be_visible()

    page.locator(".period-picker:not(#filter) summary").click()
    page.get_by_label("From", exact=True).fill("2005-01-01")
    page.get_by_label("To", exact=True).fill("2005-12-31")
    page.get_by_role("button", name="Show these days").click()
    expect(shown).to_have_text(["95", "95", "$6.41M", "–", "100.0%", "–", "$68.2k", "–"])
    expect(figure(page, "claim_average")).to_have_attribute("title", "$68,173.06")

    page.locator("#filter summary").click()
    page.locator("#filter").get_by_label("Team").select_option(label="FL")
    page.get_by_role("button", name="Show these figures").click()
    in_2005 = {
        row["key"]: row for row in kpis(acme, "--by", "team", "--from", "2005-01-01", "--to", "2005-12-31")["rows"]
    }
    expect(figure(page, "completed")).to_have_text(str(in_2005["FL"]["completed"]))
    page.get_by_role("link", name="Team: FL").click()
    expect(figure(page, "completed")).to_have_text("95")


def test_a_rep_completes_a_job_and_slt_sees_the_figure_move(acme, visit):
    job = acme.job()
    slt = visit(acme.slt, java_script_enabled=False)
    expect(figure(slt, "completed")).to_have_text("0")

    rep = visit(acme.rep, job.get_absolute_url())
    rep.get_by_label("Claim amount").fill("1234.56")
    rep.get_by_text("change status").click()
    rep.get_by_role("button", name="Complete").click()
    rep.get_by_role("button", name="Complete job").click()
    expect(rep.get_by_text("is now completed.")).to_be_visible()

    slt.reload()
    expect(figure(slt, "claim_total")).to_have_text("$1,235")
    figure(slt, "completed").get_by_role("link", name="1", exact=True).click()
    expect(slt.locator("tbody tr")).to_contain_text([job.reference])


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_on_a_phone_the_page_explains_itself_and_is_accessible(acme, visit, scheme):
    now = timezone.now()
    acme.job()
    for days in (0, 40, 400):
        acme.job(status="completed", outcome="approved", claim_amount=98_765_432, created_at=now - timedelta(days=days))
    with acme.service():
        MonthlyTarget.objects.create(month=now.date().replace(day=1), completed=4)
    page = visit(acme.slt, viewport={"width": 360, "height": 740}, color_scheme=scheme)

    column = page.locator("#completed-chart a.mark").last
    expect(column.get_by_text("1 (target 4)")).to_be_hidden()
    column.focus()
    expect(column.get_by_text("1 (target 4)")).to_be_visible()
    page.locator("#created summary").press("Enter")
    expect(page.locator("#created").get_by_text("Jobs created in the period.")).to_be_visible()
    page.locator("#outcomes summary").click()
    expect(page.get_by_role("row", name="Approved 2 100%")).to_be_visible()

    page.locator(".period-picker:not(#filter) summary").click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert violations(page) == []
