from uuid import uuid4

from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.models import AuditEntry
from tests.dashboards.prospects.making import all_of, downloaded, prospect
from tests.support.database import value

DETAILS = {"medical_notes": "Zqasthma", "financial_details": "Zqarrears"}


def test_they_are_on_their_own_page_and_nowhere_else(acme, owner, caplog):
    lead, admin = prospect(acme), acme.admin.client
    path = f"{lead.get_absolute_url()}sensitive/"
    with CaptureQueriesContext(connection) as queries:
        admin.post(path, {"medical_notes": "Zqearlier"})
        admin.post(path, DETAILS)
        statements = str(list(queries))
    assert all(text in admin.get(path).text for text in DETAILS.values())
    assert admin.get("/prospects/?q=Zq").context["prospects"] == []

    admin.post(f"{lead.get_absolute_url()}win/", {"title": "Leak"})
    pages = [lead.get_absolute_url(), "/prospects/?stage=all", f"/admin/prospects/prospect/{lead.id}/change/"]
    seen = [admin.get(page).text for page in pages] + downloaded(admin.get("/prospects/?stage=all&format=csv"))
    assert admin.post(f"/admin/prospects/prospect/{lead.id}/delete/", {"post": "yes"}).status_code == 302

    entries = all_of(acme, AuditEntry)
    logged = sorted(entry.action for entry in entries if entry.table_name == "prospect_sensitive_details")
    assert logged == ["delete", "insert", "update"]
    assert "Zqa" not in str([*seen, statements, caplog.text, *map(vars, entries)])
    assert value(owner, "select count(*) from prospect_sensitive_details where org_id = %s", [acme.org.id]) == 0


def test_the_assignee_is_neither_offered_nor_allowed_them(acme):
    lead = prospect(acme)
    assert "sensitive" not in acme.rep.client.get(lead.get_absolute_url()).text.lower()
    assert acme.rep.client.post(f"{lead.get_absolute_url()}sensitive/", DETAILS).status_code == 403


def test_a_stale_save_is_refused_and_shows_both_texts(acme):
    path, client = f"{prospect(acme).get_absolute_url()}sensitive/", acme.admin.client

    def hidden(page):
        return {field.name: field.value() for field in page.context["form"].hidden_fields()}

    opened = hidden(client.get(path))
    for _ in range(2):
        assert acme.hire(uuid4().hex, ["admin"]).client.post(path, opened | DETAILS).status_code == 302
    refused = client.post(path, opened | {"medical_notes": "Zqmine"})
    assert refused.status_code == 409
    assert all(text in refused.text for text in ["Zqmine", *DETAILS.values()])
    assert "Zqmine" not in client.get(path).text
    assert client.post(path, hidden(refused) | {"medical_notes": "Zqboth"}).status_code == 302
    assert "Zqboth" in client.get(path).text
