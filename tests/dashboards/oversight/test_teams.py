from accounts.models import Team, TeamMember
from tests.dashboards.documents.support import write
from tests.dashboards.oversight.support import as_opened

TEAMS = "/admin/accounts/team/"


def add(cast, **values):
    return cast.admin.client.post(f"{TEAMS}add/", as_opened(cast.admin.client, f"{TEAMS}add/") | values)


def test_a_team_is_created_with_its_members(acme):
    members = {"members-0-membership": acme.rep.id, "members-0-role": "admin", "members-1-membership": acme.admin.id}
    assert add(acme, name="East", **members).status_code == 302
    with acme.service():
        places = set(TeamMember.objects.filter(team__name="East").values_list("membership_id", "role"))
    assert places == {(acme.rep.id, "admin"), (acme.admin.id, "member")}


def test_a_taken_name_a_customer_and_a_stranger_are_refused(acme, globex):
    assert "A team has this name already." in add(acme, name="North").text
    for person in (acme.customer, globex.rep):
        assert "Select a valid choice" in add(acme, name="East", **{"members-0-membership": person.id}).text


def test_only_a_team_without_jobs_or_documents_is_deleted(acme):
    acme.job(), acme.job(), write(acme)
    page = acme.admin.client.post(f"{TEAMS}{acme.north.id}/delete/", {"post": "yes"}).text
    assert "North has 2 jobs." in page
    assert "North has 1 document." in page
    assert acme.admin.client.post(f"{TEAMS}{acme.south.id}/delete/", {"post": "yes"}).status_code == 302
    with acme.service():
        assert [team.name for team in Team.objects.all()] == ["North"]
    assert acme.outsider.client.get("/documents/").url == "/unauthorized/"
