from dashboards.payments.models import Payment
from tests.dashboards.payments.sending import amounts, charge, intent, naming, refund, send
from tests.dashboards.prospects.making import all_of, downloaded


def waiting(cast, query=""):
    return [row.event for row in cast.admin.client.get(f"/payments/unmatched/{query}").context["rows"]]


def test_an_admin_matches_a_payment_and_later_refunds_follow(acme, job):
    for make in (intent, charge):
        send(acme, make(metadata=naming(job) | {"job_id": "J-typo"}))
    (event,) = waiting(acme)
    assert (event.problem, event.job_named) == ("no_job", "J-typo")
    assert "1 Stripe payment is not counted" in acme.admin.client.get("/payments/").text

    path = f"/payments/unmatched/{event.id}/match/"
    assert "No job has this reference" in acme.admin.client.post(path, {"job": "J-0"}).text
    acme.admin.client.post(path, {"job": job.reference})
    send(acme, refund(2500))
    assert (amounts(acme), waiting(acme)) == ([-25, 100], [])


def test_another_currency_is_shown_never_counted_and_can_be_dismissed(acme, globex, job):
    send(acme, intent(currency="eur", metadata=naming(job)))
    (event,) = waiting(acme)
    assert "EUR 100.00" in acme.admin.client.get("/payments/unmatched/").text
    acme.admin.client.post(f"/payments/unmatched/{event.id}/match/", {"job": job.reference})
    assert globex.admin.client.post(f"/payments/unmatched/{event.id}/dismiss/").status_code == 404
    assert (amounts(acme), [each.problem for each in waiting(acme)]) == ([], ["currency"])

    acme.admin.client.post(f"/payments/unmatched/{event.id}/dismiss/")
    send(acme, charge(currency="eur"))
    assert (waiting(acme), len(waiting(acme, "?dismissed=1"))) == ([], 1)


def test_moving_a_payment_takes_its_refunds_along_for_good(acme, job):
    right = acme.job()
    send(acme, intent(metadata=naming(job)))
    send(acme, refund(2500))
    path = f"/admin/payments/payment/{all_of(acme, Payment)[0].id}/change/"
    assert acme.admin.client.post(path, {"job": right.id, "amount": 1}).status_code == 302
    send(acme, charge(metadata=naming(job)))
    assert ({payment.job_id for payment in all_of(acme, Payment)}, amounts(acme)) == ({right.id}, [-25, 100])


def test_the_download_holds_those_waiting_or_those_dismissed(acme, job):
    def rows(query=""):
        return downloaded(acme.admin.client.get(f"/payments/unmatched/?format=csv{query}"))[1:]

    send(acme, intent(currency="eur", metadata=naming(job) | {"job_id": "J-typo"}))
    (event,) = waiting(acme)
    (row,) = rows()
    assert row.split(",")[1:] == ["100.00", "EUR", event.get_problem_display(), event.stripe_payment, "J-typo"]
    assert "?format=xlsx" in acme.admin.client.get("/payments/unmatched/").text
    assert acme.admin.client.get("/payments/unmatched/?format=xlsx").getvalue().startswith(b"PK")
    acme.admin.client.post(f"/payments/unmatched/{event.id}/dismiss/")
    assert (rows(), len(rows("&dismissed=1"))) == ([], 1)
