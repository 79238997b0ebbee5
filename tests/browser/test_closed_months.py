from datetime import timedelta

import pytest
from playwright.sync_api import expect

from dashboards.jobs.models import Job
from tests.browser.phone import open_phone, reconnect, tap, unsent, until
from tests.dashboards.months.recount import OCTOBER
from tests.support.signal import Signal


@pytest.fixture
def signal(site):
    signal = Signal(site)
    yield signal
    signal.cut()


def test_an_offline_change_that_meets_a_closed_month_waits_until_it_is_reopened(acme, visit, signal):
    job = acme.job(status="completed", created_at=OCTOBER - timedelta(9), completed_at=OCTOBER, claim_amount=100)
    with acme.rep.scope():
        Job.objects.update(status="in_progress")
    phone = open_phone(visit, signal, acme.rep, "/today/", expect_errors=[403])
    signal.cut()
    phone.reload()
    tap(phone, "Complete")
    phone.get_by_label("Keep its earlier completion date, Oct 15, 2024").check()
    tap(phone, "Complete job")

    office = visit(acme.admin, "/kpis/changes/?month=2024-10")
    office.get_by_role("button", name="Close up to October 2024").click()
    expect(office.locator("main")).to_contain_text("October 2024 and the months before it are closed")
    reconnect(phone, signal)
    expect(unsent(phone)).to_contain_text("October 2024 is closed")

    office.get_by_role("button", name="Reopen all").click()
    expect(office.locator("main")).to_contain_text("Every month is open")
    tap(phone, "Send again")
    until(phone, lambda: acme.reread(job).completed_at == OCTOBER)
