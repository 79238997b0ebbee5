from uuid import uuid4

from dashboards.prospects.models import ProspectEvent
from tests.dashboards.prospects.making import all_of, campaign, prospect


def form_of(person, lead):
    """What a browser would send back untouched."""
    initial = person.client.get(lead.get_absolute_url()).context["form"].initial
    return {prefix + name: value or "" for name, value in initial.items() for prefix in ("", "initial-")}


def timeline(person, lead):
    return [str(event) for event in person.client.get(lead.get_absolute_url()).context["events"]]


def test_assigning_and_progress_make_the_timeline(acme):
    lead = prospect(acme, None)
    acme.admin.client.post(lead.get_absolute_url(), form_of(acme.admin, lead) | {"assignee_id": acme.rep.id})
    acme.rep.client.post(lead.get_absolute_url(), form_of(acme.rep, lead) | {"stage": "contacted"})
    assert timeline(acme.rep, lead) == ["Stage: Contacted", "Assigned to Acme Rep", "Request received"]


def test_two_editors_each_keep_what_they_touched(acme):
    lead = prospect(acme, campaign=campaign(acme))
    first, second = form_of(acme.rep, lead), form_of(acme.admin, lead)
    acme.rep.client.post(lead.get_absolute_url(), first | {"stage": "inspected", "campaign_id": ""})
    acme.admin.client.post(lead.get_absolute_url(), second | {"phone": "555"})
    lead = acme.reread(lead)
    assert (lead.stage, lead.campaign_id, lead.phone) == ("inspected", None, "555")


def test_staff_keep_an_ended_campaign_without_learning_its_name(acme):
    lead = prospect(acme, campaign=campaign(acme, name="Old radio", status="ended"))
    response = acme.rep.client.post(lead.get_absolute_url(), form_of(acme.rep, lead) | {"phone": "5"}, follow=True)
    assert "Old radio" not in response.text
    assert (acme.reread(lead).campaign_id, acme.reread(lead).phone) == (lead.campaign_id, "5")


def test_the_form_neither_wins_nor_assigns_to_a_customer(acme):
    lead = prospect(acme)
    form = form_of(acme.admin, lead) | {"stage": "won", "assignee_id": acme.customer.id}
    assert set(acme.admin.client.post(lead.get_absolute_url(), form).context["form"].errors) == {"stage", "assignee_id"}


def test_others_cannot_edit_or_add_notes(acme, globex):
    lead = prospect(acme)
    for person in (acme.lead, globex.admin):
        for action in ("", "notes/", "win/"):
            form = {"name": "X", "stage": "lost", "body": "X", "title": "X"}
            assert person.client.post(lead.get_absolute_url() + action, form).status_code == 404


def test_a_note_is_added_once_and_can_be_shared_and_hidden(acme):
    lead, once = prospect(acme), uuid4()

    def shared():
        return [event.for_customer for event in all_of(acme, ProspectEvent) if event.kind == "note"]

    for _ in range(2):
        acme.rep.client.post(f"{lead.get_absolute_url()}notes/", {"id": once, "body": "Rang"})
    assert shared() == [False]
    (note_id,) = (event.id for event in all_of(acme, ProspectEvent) if event.kind == "note")
    acme.rep.client.post(f"{lead.get_absolute_url()}notes/{note_id}/", {"for_customer": ""})
    assert shared() == [True]
    acme.rep.client.post(f"{lead.get_absolute_url()}notes/{note_id}/")
    assert shared() == [False]
