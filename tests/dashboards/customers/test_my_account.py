from dashboards.prospects.models import Prospect, ProspectEvent
from tests.dashboards.prospects.making import all_of, prospect
from tests.support.database import holding


def needs(person, path="/my-account/"):
    return [own.prospect.need for own in person.client.get(path).context["requests"]]


def test_a_customer_sees_status_appointment_and_shared_events_only(acme):
    job = acme.job(title="Hidden title", status="scheduled", scheduled_at="2031-03-04T09:30Z", claim_amount=4321)
    own = prospect(acme, email=acme.customer.email, need="My leak", stage="won", job=job)
    other = prospect(acme, email="other@example.com", need="Hidden need")
    with acme.rep.scope():
        for on, body, shared in ((own, "See you", True), (own, "Hidden note", False), (other, "Hidden reply", True)):
            ProspectEvent.objects.create(prospect=on, author_id=acme.rep.id, body=body, for_customer=shared)
    page = acme.customer.client.get("/").text
    assert [text for text in ("My leak", "Scheduled", "March 4, 2031, 9:30", "See you") if text not in page] == []
    assert [text for text in ("Hidden", "4,321", acme.rep.name, job.reference) if text in page] == []


def test_an_unverified_address_ties_nothing(acme, owner):
    prospect(acme, email=acme.customer.email)
    owner.execute("update users set email_verified_at = null where email = %s", [acme.customer.email])
    assert needs(acme.customer) == []
    assert acme.customer.client.post("/my-account/new-request/", {"need": "X"}).url.endswith("/sign-in/")


def test_only_a_customer_claims_and_only_in_their_organisation(acme, globex, web):
    leads = {acme: prospect(acme, email=acme.slt.email), globex: prospect(globex, email=acme.customer.email)}
    for person in (acme.slt, acme.customer):
        with holding(web, person.sign_in().access, commit=True):
            web.execute("select velocity.claim_requests()")
    assert [cast.reread(lead).customer_id for cast, lead in leads.items()] == [None, None]


def test_correcting_the_address_unties_the_request(acme):
    prospect(acme, email=acme.customer.email, need="Not theirs")
    assert needs(acme.customer) == ["Not theirs"]
    with acme.rep.scope():
        Prospect.objects.update(email="right@example.com")
    assert needs(acme.customer) == []


def test_a_customer_asks_under_their_own_identity_even_with_the_form_closed(globex):
    globex.customer.client.post("/my-account/new-request/", {"need": "Another leak"})
    (made,) = all_of(globex, Prospect)
    assert (made.customer_id, made.email, made.need) == (globex.customer.id, globex.customer.email, "Another leak")


def test_a_rep_who_is_also_a_customer_reads_no_internal_note_on_their_own_request(acme):
    both = acme.hire("both", ["staff", "member"])
    lead = prospect(acme, email=both.email, need="Mine")
    assert needs(both) == ["Mine"]
    assert both.client.get(lead.get_absolute_url()).status_code == 404
    with both.scope():
        assert [event.kind for event in ProspectEvent.objects.all()] == ["created"]


def test_the_job_view_runs_no_condition_of_the_callers_on_another_customers_row(acme, web):
    prospect(acme, stage="won", job=acme.job(status="on_hold"))
    prospect(acme, stage="won", job=acme.job(), customer=acme.customer.membership)
    with holding(web, acme.customer.sign_in().access):
        # Without the barrier, this plan would try the cast on every job, and its error would quote the status.
        web.execute("set local enable_nestloop = off")
        own = web.execute("select status from customer_jobs where nullif(status, 'new')::integer is null")
        assert own.fetchall() == [("new",)]
