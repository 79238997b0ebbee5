import pytest

from accounts.models import TeamMember


def role_of(cast, person):
    with cast.service():
        return (
            TeamMember.objects.filter(team=cast.north, membership_id=person.id).values_list("role", flat=True).first()
        )


def change(cast, person, **values):
    return cast.lead.client.post(f"/teams/{cast.north.id}/members/{person.id}/", values)


def test_customers_and_strangers_cannot_be_added(acme, globex):
    for person in (acme.customer, globex.rep, acme.rep):
        response = acme.lead.client.post(f"/teams/{acme.north.id}/", {"person": person.id, "role": "admin"})
        assert list(response.context["form"].errors) == ["person"]


def test_an_unknown_role_changes_nothing(acme):
    assert change(acme, acme.rep, role="owner").status_code == 400
    assert role_of(acme, acme.rep) == "member"


@pytest.mark.parametrize(("values", "left"), [({"role": "viewer"}, "viewer"), ({"remove": ""}, None)])
def test_a_team_admin_who_steps_down_is_sent_home(acme, values, left):
    assert change(acme, acme.lead, **values).url == "/"
    assert role_of(acme, acme.lead) == left
    assert acme.lead.client.get("/teams/").url == "/unauthorized/"


def test_a_team_admin_who_may_not_read_names_still_sees_every_place(acme):
    with acme.service():
        TeamMember.objects.create(team=acme.north, membership_id=acme.marketing.id, role="admin")
    places = acme.marketing.client.get(f"/teams/{acme.north.id}/").context["places"]
    assert [place.name for place in places] == ["A colleague"] * 4 + ["Acme Marketing"]
