import re

from django.urls import reverse
from django.utils import timezone

from dashboards.campaigns.models import Campaign
from tests.dashboards.prospects.making import all_of, campaign


def test_marketing_drafts_and_an_admin_publishes_and_ends(acme):
    acme.marketing.client.post("/campaigns/new/", {"name": "Hail", "spend": "10", "status": "live"})
    (draft,) = all_of(acme, Campaign)
    path, today = f"/campaigns/{draft.id}/", timezone.localdate()
    acme.marketing.client.post(f"{path}edit/", {"name": "Hail", "spend": "20"})
    assert acme.marketing.client.post(f"{path}publish/").url == "/unauthorized/"
    assert (acme.reread(draft).status, acme.reread(draft).spend) == ("draft", 20)

    for action, expected in (("publish", ("live", None)), ("end", ("ended", today)), ("publish", ("live", None))):
        acme.admin.client.post(f"{path}{action}/")
        now = acme.reread(draft)
        assert (now.status, now.ends_on, now.starts_on) == (*expected, today)


def test_an_edit_that_arrives_after_publishing_is_refused_with_its_text(acme):
    live = campaign(acme)
    response = acme.marketing.client.post(f"/campaigns/{live.id}/edit/", {"name": "Renamed"})
    assert (response.status_code, "Renamed" in response.text, acme.reread(live).name) == (403, True, "Hail")


def test_bad_input_is_named(acme):
    campaign(acme)
    form = {"name": "Hail", "spend": "-1", "starts_on": "2026-02-01", "ends_on": "2026-01-01"}
    page = acme.marketing.client.post("/campaigns/new/", form).text
    for problem in ("has this name already", "greater than or equal to 0", "cannot end before it starts"):
        assert problem in page


def test_each_role_is_offered_only_its_own_controls(acme, globex):
    path = f"/campaigns/{campaign(acme, status='draft').id}/"

    def controls(person):
        pages = person.client.get("/campaigns/").text + person.client.get(path).text
        return [name for name in ("new", "edit", "publish") if f'/{name}/"' in pages]

    assert [controls(each) for each in (acme.slt, acme.marketing)] == [[], ["new", "edit"]]
    assert controls(acme.admin) == ["new", "edit", "publish"]
    assert globex.admin.client.post(f"{path}publish/").status_code == 404


def test_a_stale_page_does_not_quietly_undo_a_change(acme):
    hail = campaign(acme, status="draft")
    path = reverse("campaign-drafts:edit", args=[hail.id])
    opened = re.search(r'name="based_on" value="(\w+)"', acme.marketing.client.get(path).text)[1]
    acme.admin.client.post(path, {"name": "Hail", "spend": "900"})
    refused = acme.marketing.client.post(path, {"name": "Hail 2", "spend": "0", "based_on": opened})
    assert ("Spend: 900.00" in refused.text, acme.reread(hail).spend) == (True, 900)
