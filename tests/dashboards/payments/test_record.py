import re
from uuid import uuid4

from dashboards.jobs.models import Job
from tests.dashboards.payments.sending import amounts
from tests.dashboards.prospects.making import all_of, downloaded


def record(person, job, **values):
    form = {"amount": "100", "received_on": "2025-05-01", "method": "cheque", **values}
    return person.client.post(f"/payments/record/{job.id}/", form)


def test_a_job_shows_paid_and_outstanding(acme, job):
    once = uuid4()
    for values in ({"id": once}, {"id": once}, {"amount": "-30.50"}):
        assert record(acme.admin, job, **values).status_code == 302
    page = acme.teammate.client.get(job.get_absolute_url()).text
    assert ("$69.50" in page, "$180.50" in page, "Record a payment" in page) == (True, True, False)
    record(acme.admin, job, amount="200")
    assert "$19.50 more than the claim" in acme.admin.client.get(job.get_absolute_url()).text


def test_only_this_organisations_admins_record(acme, globex, job):
    assert record(acme.rep, job).url == "/unauthorized/"
    assert record(globex.admin, job).status_code == 404
    assert amounts(acme) == []


def test_bad_input_is_named_and_kept(acme, job):
    response = record(acme.admin, job, amount="0", received_on="2199-01-01", method="stripe", note="No. 1042")
    assert set(response.context["form"].errors) == {"amount", "received_on", "method"}
    assert ("No. 1042" in response.text, amounts(acme)) == (True, [])


def test_the_list_and_its_download_keep_to_the_period(acme, job):
    record(acme.admin, job)
    record(acme.admin, job, amount="7", received_on="2025-05-02")
    path = "/payments/?from=2025-05-02&to=2025-05-02"
    context = acme.admin.client.get(path).context
    assert (context["collected"], [payment.amount for payment in context["page"].rows]) == (7, [7])
    _, row = downloaded(acme.admin.client.get(f"{path}&format=csv"))
    assert row == f"2025-05-02 12:00:00+00:00,{job.reference},,7.00,cheque,,,"


def test_a_job_with_payments_is_not_deleted_and_the_admin_is_told_why(acme, job):
    record(acme.admin, job)
    one = acme.admin.client.post(f"/admin/jobs/job/{job.id}/delete/", {"post": "yes"})
    many = acme.admin.client.post("/admin/jobs/job/", {"action": "delete_selected", "_selected_action": job.id})
    assert all("A job with payments is kept" in page.text for page in (one, many))
    assert all(f"{job} has 1 payment." in page.text for page in (one, many))
    assert all_of(acme, Job) == [job]


def test_going_back_to_correct_a_payment_does_not_record_both(acme, job):
    office = acme.dispatcher

    def link():
        return re.search(r'href="(/payments/record/[^"]+)"', office.client.get(job.get_absolute_url()).text)[1]

    def fetch_and_send(path, amount):
        return record(office, job, id=office.client.get(path).context["form"]["id"].value(), amount=amount).status_code

    first = link()
    assert [fetch_and_send(first, "100"), fetch_and_send(first, "110"), fetch_and_send(link(), "120")] == [
        302,
        409,
        302,
    ]
    assert fetch_and_send(f"/payments/record/{job.id}/?key=cut-short", "130") == 302
    assert amounts(acme) == [100, 120, 130]


def test_a_form_sent_again_with_another_amount_asks_before_it_counts_twice(acme, job):
    once = uuid4()
    record(acme.admin, job, id=once)
    refused = record(acme.admin, job, id=once, amount="110")
    assert (refused.status_code, amounts(acme)) == (409, [100])
    assert ('value="110"' in refused.text, f"/admin/payments/payment/{once}/change/" in refused.text) == (True, True)
    record(acme.admin, job, id=refused.context["form"]["id"].value(), amount="110")
    assert amounts(acme) == [100, 110]
