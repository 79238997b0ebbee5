from uuid import uuid4

from dashboards.prospects.models import Prospect, ProspectEvent
from tests.dashboards.prospects.making import all_of, campaign, prospect


def test_staff_create_for_themselves_and_once(acme):
    hail = campaign(acme)
    form = {"id": uuid4(), "name": "Pat", "email": "Pat@Example.com", "campaign_id": hail.id}
    for _ in range(2):
        assert acme.rep.client.post("/prospects/new/", form | {"assignee_id": acme.lead.id}).status_code == 302
    (made,) = all_of(acme, Prospect)
    assert (made.assignee_id, made.campaign_id, made.email) == (acme.rep.id, hail.id, "pat@example.com")


def test_an_admin_may_leave_one_unassigned(acme):
    acme.admin.client.post("/prospects/new/", {"name": "Pat"})
    assert [each.assignee_id for each in all_of(acme, Prospect)] == [None]


def test_bad_input_keeps_what_was_typed(acme):
    draft = campaign(acme, status="draft")
    form = {"name": "Pat", "need": "A <b>leak</b>", "follow_up_on": "0026-01-01", "campaign_id": draft.id}
    response = acme.rep.client.post("/prospects/new/", form)
    assert set(response.context["form"].errors) == {"follow_up_on", "campaign_id"}
    assert "A &lt;b&gt;leak&lt;/b&gt;" in response.text
    assert all_of(acme, Prospect) == []


def test_only_trusted_writers_backdate_a_lead(acme):
    with acme.rep.scope():
        made = Prospect.objects.create(name="Pat", assignee_id=acme.rep.id, created_at="2001-01-01T00:00Z")
    assert acme.reread(made).created_at.year > 2001


def test_a_form_sent_again_with_other_words_is_another_prospect(acme):
    once = uuid4()
    pages = [acme.rep.client.post("/prospects/new/", {"id": once, "name": name}).url for name in ("Pat", "Kit", "Kit")]
    made = {each.get_absolute_url(): each.name for each in all_of(acme, Prospect)}
    assert (len(made), [made[page] for page in pages]) == (2, ["Pat", "Kit", "Kit"])


def test_a_note_sent_again_with_other_words_is_another_note(acme):
    once, path = uuid4(), f"{prospect(acme).get_absolute_url()}notes/"
    for body in ("At 9", "At 10", "At 10"):
        acme.rep.client.post(path, {"id": once, "body": body})
    assert sorted(each.body for each in all_of(acme, ProspectEvent) if each.kind == "note") == ["At 10", "At 9"]
