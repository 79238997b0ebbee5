from accounts.models import TeamMember
from tests.dashboards.oversight.support import as_opened, grant, roles_of, save_person


def test_an_admin_edits_their_own_roles_and_teams_and_stays_signed_in(acme):
    response = save_person(acme.admin, acme.admin, granted_roles=["admin", "slt"], **{"teams-0-team": acme.south.id})
    identity = acme.admin.client.get(response.url).context["identity"]
    assert (identity.roles, identity.team_roles) == (["admin", "slt"], {acme.south.id: "member"})


def test_an_admin_who_steps_down_lands_on_their_own_dashboard(acme):
    grant(acme, acme.slt, "admin")
    assert save_person(acme.admin, acme.admin, granted_roles=["slt"]).url == "/"
    assert acme.admin.client.get("/admin/").url == "/unauthorized/"


def test_an_admin_cannot_deactivate_themselves(acme):
    grant(acme, acme.slt, "admin")
    assert "cannot deactivate yourself" in save_person(acme.admin, acme.admin, is_active=False).text
    assert acme.reread(acme.admin.membership).is_active


def test_a_form_left_open_does_not_give_back_a_role(acme):
    path = f"/admin/accounts/membership/{acme.rep.id}/change/"
    stale = as_opened(acme.admin.client, path)
    save_person(acme.admin, acme.rep, granted_roles=[])
    assert "Someone changed this person" in acme.admin.client.post(path, stale).text
    assert roles_of(acme, acme.rep) == set()


def test_a_login_is_out_of_an_admins_reach(acme, owner):
    def login():
        return owner.execute(
            "select email, password from users where id = %s", [acme.rep.membership.user_id]
        ).fetchone()

    before = login()
    extras = {"email": "mine@example.com", "password": "chosen by me", "user": acme.admin.membership.user_id}
    assert save_person(acme.admin, acme.rep, name="Renamed", **extras).status_code == 302
    saved = acme.reread(acme.rep.membership)
    assert (saved.name, saved.user_id, login()) == ("Renamed", acme.rep.membership.user_id, before)
    assert acme.admin.client.get("/admin/accounts/user/").status_code == 404


def test_one_person_cannot_have_two_places_in_a_team(acme):
    assert "only one role in a team" in save_person(acme.admin, acme.rep, **{"teams-1-team": acme.north.id}).text


def test_history_includes_roles_and_teams_and_nobody_elses(acme):
    save_person(acme.admin, acme.rep, granted_roles=["slt"], **{"teams-0-role": "admin"})
    with acme.service():
        TeamMember.objects.filter(membership_id=acme.rep.id).delete()
    events = acme.admin.client.get(f"/admin/accounts/membership/{acme.rep.id}/history/").context["events"]
    assert [(event.entry.action, event.entry.label) for event in reversed(events)] == [
        ("insert", "Acme Rep"),
        ("insert", "Acme Rep · staff"),
        ("insert", "Acme Rep · North"),
        ("update", "Acme Rep · North"),
        ("delete", "Acme Rep · staff"),
        ("insert", "Acme Rep · slt"),
        ("delete", "Acme Rep · North"),
    ]
