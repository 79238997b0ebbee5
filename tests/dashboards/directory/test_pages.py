"""The call form, a customer's page, duplicates, the customer's own view and the API."""

import re
from datetime import timedelta
from decimal import Decimal
from uuid import uuid4

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from dashboards.contacts.models import Customer
from dashboards.contacts.twins import find_twins
from dashboards.jobs.models import Job
from dashboards.payments.models import Payment
from dashboards.prospects.models import Prospect
from dashboards.visits.models import Visit

ANN = {"customer_name": "Ann Lee", "customer_phone": "(469) 555-0001", "address": "1 Oak St"}
CALL = "/customers/call/"


def value_in(page, name):
    return re.search(rf'name="{name}" value="([^"]*)"', page.text)[1]


def call(**typed):
    return {"id": uuid4(), "title": "Leak", "kind": "work", "minutes": 120, "initial-twins": "", "book": ""} | typed


def test_a_call_books_once_and_loses_nothing_to_a_twin_or_a_clash(acme):
    known, office = acme.job(**ANN).customer_id, acme.dispatcher.client
    day = timezone.localdate() + timedelta(days=3)
    slot = value_in(office.get(CALL, {"day": day, "person": acme.rep.id}), "slot")
    sent = call(name="Anne Leigh", phone="4695550001", email="ann@x.example", note="Dog <b>", slot=slot, day=day)

    warned = office.post(CALL, sent)
    assert ("has the same phone" in warned.text, value_in(warned, "pick")) == (True, str(known))
    del sent["book"]
    picked = office.post(CALL, sent | {"pick": known})
    assert [value_in(picked, name) for name in ("customer", "title", "site")] == [str(known), "Leak", "1 Oak St"]
    assert "Dog &lt;b&gt;" in picked.text

    sent |= {"customer": known, "name": "", "site": "1 Oak St", "book": ""}
    assert office.post(CALL, sent).url == office.post(CALL, sent).url
    clash = office.post(CALL, sent | {"id": uuid4(), "title": "Gutter"})
    assert (clash.status_code, "has just been taken" in clash.text, value_in(clash, "title")) == (400, True, "Gutter")
    assert f'value="{slot}"' not in clash.text
    for wrong in ({"slot": "x y"}, {"slot": f"{uuid4()} 2031-01-01T09:00+0000"}, {"customer": uuid4()}, {"day": "x"}):
        assert office.post(CALL, sent | {"id": uuid4()} | wrong).status_code == 400
    for name in ("customer", "request", "day", "person", "minutes", "q"):
        assert office.get(CALL, {name: "\0x"}).status_code == 200
    with acme.service():
        [visit] = Visit.objects.with_people()
        job = visit.job
        assert (Job.objects.count(), job.customer_id, job.status, job.team) == (2, known, "scheduled", acme.north)
        assert (job.customer_name, job.address, job.notes.get().body) == ("Ann Lee", "1 Oak St", "Dog <b>")
        assert (visit.people_ids, visit.kind, visit.ends_at - visit.starts_at) == (
            [acme.rep.id],
            "work",
            timedelta(hours=2),
        )
        assert job.customer.emails == ["ann@x.example"]


def test_a_web_request_is_booked_once(acme):
    with acme.service():
        asked = Prospect.objects.create(name="Bo Ng", email="bo@x.example", need="Hail", is_unconfirmed=True)
    page = acme.dispatcher.client.get(CALL, {"request": asked.id})
    sent = call(**{name: value_in(page, name) for name in ("name", "email", "title", "request")})
    assert acme.dispatcher.client.post(CALL, sent).status_code == 302
    again = acme.admin.client.post(CALL, sent | {"id": uuid4(), "customer": acme.reread(asked).customer_record_id})
    assert "booked this request already" in again.text
    with acme.service():
        job = Job.objects.get()
        assert (job.title, job.status, job.customer.name, Prospect.objects.get().job) == ("Hail", "new", "Bo Ng", job)


def test_a_twin_is_announced_before_saving_but_not_named_to_another_rep(acme):
    acme.job("outsider", "south", **ANN)
    with acme.service():
        Prospect.objects.create(name="Bo Ng", email="bo@x.example", is_unconfirmed=True)
    for path, model, sent in (
        ("/jobs/new/", Job, {"title": "x", "customer_phone": "+1 469 555 0001", "assignee": acme.rep.id}),
        ("/prospects/new/", Prospect, {"name": "B", "email": "BO@x.example"}),
    ):
        sent |= {"initial-twins": value_in(acme.rep.client.get(path), "initial-twins"), "id": uuid4(), "nonce": uuid4()}
        warned = acme.rep.client.post(path, sent)
        assert "already known" in warned.text
        assert not re.search("Ann Lee|Oak St|Bo Ng", warned.text)
        with acme.rep.scope():
            assert not model.objects.exists()
        accepted = acme.rep.client.post(path, sent | {"initial-twins": value_in(warned, "initial-twins")})
        assert accepted.url == acme.rep.client.post(path, sent).url
    warned = acme.outsider.client.post("/prospects/new/", {"name": "A", "address": "1 oak st", "initial-twins": ""})
    assert re.search("Ann Lee.*has the same address", warned.text)


def test_twins_are_sought_by_the_rarer_words_and_only_a_phone_as_a_phone(acme):
    acme.job(**ANN | {"address": "1776 Heron St, Plano", "customer_email": "ann.5550001@x.example"})
    with acme.dispatcher.scope(), CaptureQueriesContext(connection) as queries:
        [twin] = find_twins("Ann Lee", ["+1 469 555 0001"], ["Ann.5550001@x.example"], ["1776 Heron St, Plano"])
    assert twin.shared == ["email", "phone", "address", "name"]
    # The index drops common words from what was typed, but reads every word of another reading.
    searches = [each["sql"] for each in queries if "find_customers" in each["sql"]]
    assert [":*" in sql for sql in searches] == [False, True, False, False]


def test_a_customers_page_counts_what_its_reader_sees(acme):
    owing = acme.job(**ANN, status="completed", claim_amount=1000)
    overpaid = acme.job("outsider", "south", **ANN, title="South job", status="completed", claim_amount=200)
    acme.job(**ANN, claim_amount=5000)
    acme.job("outsider", "south", customer_name="Ann Other")
    with acme.service():
        Payment.objects.bulk_create(Payment(job=job, amount=300) for job in (owing, overpaid))
    path = f"/customers/{owing.customer_id}/"
    for person, sums, found in ((acme.dispatcher, (1200, 600, 700), 2), (acme.rep, (1000, 300, 700), 1)):
        page = person.client.get(path)
        assert tuple(vars(page.context["balance"]).values()) == tuple(map(Decimal, sums))
        assert ("South job" in page.text) == (found == 2)
        assert [len(person.client.get("/customers/", {"q": q}).context["rows"]) for q in ("", "ann")] == [found] * 2
    assert path in acme.rep.client.get(owing.get_absolute_url()).text
    again = acme.rep.client.get("/jobs/new/", {"customer": owing.customer_id})
    sent = {name: value_in(again, name) for name in (*ANN, "initial-twins")} | {"title": "x", "assignee": acme.rep.id}
    assert acme.rep.client.post("/jobs/new/", sent).status_code == 302


def test_editing_corrects_open_jobs_and_merging_is_undone(acme):
    done, open_job = acme.job(**ANN, status="completed"), acme.job(**ANN)
    twin = acme.job(customer_name="A. Lee", customer_email="a@x.example", address="1 Oak St").customer_id
    office, path = acme.dispatcher.client, f"/customers/{done.customer_id}/"
    sent = {"name": "Ann Li", "phones": "469 555 0009\r\n\r\n", "addresses": "1 Oak St\n2 Elm St"}
    sent["based_on"] = value_in(office.get(f"{path}edit/"), "based_on")
    assert "A. Lee has this email" in office.post(f"{path}edit/", sent | {"emails": "A@x.example"}).text
    assert "Line 2: Enter a valid email" in office.post(f"{path}edit/", sent | {"emails": "b@x.example\nb"}).text
    assert office.post(f"{path}edit/", sent | {"emails": "Li@x.example"}).url == path
    assert "Someone changed this" in office.post(f"{path}edit/", sent).text
    contact = [
        (job.customer_id, job.customer_name, job.customer_phone, job.customer_email, job.address)
        for job in map(acme.reread, (done, open_job))
    ]
    assert contact == [
        (done.customer_id, "Ann Lee", "(469) 555-0001", "", "1 Oak St"),
        (done.customer_id, "Ann Li", "469 555 0009", "li@x.example", "1 Oak St"),
    ]

    assert value_in(office.get(f"{path}merge/"), "other") == str(twin)
    acme.job(customer_name="Newer Lee", customer_email="n@x.example")
    found = office.get(f"{path}merge/", {"q": "lee"}).context["candidates"]
    assert [(each.customer.name, each.shared) for each in found] == [("A. Lee", ["address"]), ("Newer Lee", [])]
    assert len(office.post(f"{path}merge/", {"other": twin}, follow=True).context["page"].rows) == 3
    assert office.get(f"/customers/{twin}/").url == path
    assert len(office.post(f"/customers/{twin}/unmerge/", follow=True).context["page"].rows) == 1
    assert acme.admin.client.post(f"{path}delete/").url == "/customers/"
    assert (acme.reread(done).customer_id, acme.reread(done).customer_name) == (None, "Ann Lee")


def test_a_customer_sees_the_jobs_under_their_address(acme):
    soon = timezone.now() + timedelta(days=2)
    theirs = acme.job(**ANN, customer_email=acme.customer.email.upper(), title="Awkward client", scheduled_at=soon)
    same_record = acme.job(**ANN)
    planted = acme.job(customer_email=acme.customer.email)
    with acme.service():
        Prospect.objects.create(name="X", email=acme.customer.email, is_unconfirmed=True, stage="won", job=planted)
    page = acme.customer.client.get("/my-account/").text
    assert [job.reference in page for job in (theirs, same_record, planted)] == [True, False, False]
    assert ("Visit: <strong>" in page, "Awkward" in page, "No requests yet" in page) == (True, False, False)


def test_the_api(acme):
    def send(person, method, path, body):
        return getattr(person.client, method)(f"/api/{path}", body, content_type="application/json")

    new = {"id": str(uuid4()), "name": "Ann Lee", "phones": ["469 555 0001"], "emails": ["Ann@x.example"]}
    assert [send(who, "post", "customers/", new).status_code for who in (acme.rep, *[acme.dispatcher] * 2)] == [
        403,
        201,
        200,
    ]
    for wrong in ({"emails": ["ann@x.example"]}, {}, {"name": "x", "phone": "1"}, {"phones": ["1"] * 21}):
        assert send(acme.admin, "post", "customers/", wrong).status_code == 400
    assert send(acme.rep, "post", "jobs/", {"title": "x", "customer": new["id"]}).status_code == 400
    job = send(acme.admin, "post", "jobs/", {"title": "x", "customer": new["id"], "assignee": str(acme.rep.id)}).json()
    assert (job["customer"], job["customer_email"]) == (new["id"], "ann@x.example")
    by_rule = send(acme.rep, "post", "jobs/", {"title": "y", "customer_email": "ann@x.example", "address": "1 Oak St"})
    assert by_rule.json()["customer"] == new["id"]
    acme.job(customer_name="Bo")
    assert len(acme.rep.client.get("/api/jobs/", {"customer": new["id"]}).json()["results"]) == 2
    [found] = acme.rep.client.get("/api/customers/", {"q": "4695550001"}).json()["results"]
    assert found["addresses"] == ["1 Oak St"]
    change = {"version": found["version"], "name": "Ann Li"}
    people = (acme.rep, acme.dispatcher, acme.dispatcher)
    assert [send(who, "patch", f"customers/{new['id']}/", change).status_code for who in people] == [403, 200, 409]
    with acme.service():
        assert Customer.objects.get(pk=new["id"]).name == "Ann Li"
