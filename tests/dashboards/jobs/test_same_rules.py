"""The pages, the admin and the API hold a job to the same rules."""

from datetime import date

import pytest

from accounts.models import AuditEntry, Membership, TeamMember
from dashboards.jobs.models import Job
from tests.dashboards.jobs.test_admin import LIST, form_for
from tests.dashboards.spreadsheets.importing import import_text, jobs_of
from tests.support.database import holding


def patch(person, job, **values):
    values = {"version": job.version, **values}
    return person.client.patch(f"/api/jobs/{job.id}/", values, content_type="application/json")


def ways_to_assign(cast, job, to):
    admin, lead = cast.admin.client, cast.lead.client
    action = {"action": "reassign", "_selected_action": [job.id], "confirm": "1", "assignee": to}
    return {
        "page": lambda: lead.post(job.get_absolute_url(), {"version": 1, "assignee": to}),
        "new job": lambda: lead.post("/jobs/new/", {"title": "Fence", "team": cast.north.id, "assignee": to}),
        "team page": lambda: lead.post(f"/teams/{cast.north.id}/jobs/", {"to": to, "jobs": [job.id]}),
        "api": lambda: patch(cast.lead, job, assignee=to),
        "admin": lambda: admin.post(f"{LIST}{job.id}/change/", form_for(job, assignee=to)),
        "admin action": lambda: admin.post(LIST, action),
    }


@pytest.mark.parametrize("way", ["page", "new job", "team page", "api", "admin", "admin action"])
def test_a_job_goes_only_to_someone_who_can_open_it(acme, way):
    job, unable = acme.job(), [acme.slt, acme.marketing, acme.viewer]
    with acme.service():
        TeamMember.objects.bulk_create(TeamMember(team=acme.north, membership=each.membership) for each in unable)
    for person in unable:
        ways_to_assign(acme, job, person.id)[way]()
    assert jobs_of(acme, "assignee_id") == [acme.rep.id]
    ways_to_assign(acme, job, acme.teammate.id)[way]()
    assert acme.teammate.id in jobs_of(acme, "assignee_id")


def test_a_job_can_still_be_edited_after_its_assignee_loses_the_role(acme):
    job = acme.job("slt")
    assert acme.admin.client.post(f"{LIST}{job.id}/change/", form_for(job, title="Admin")).status_code == 302
    assert patch(acme.admin, acme.reread(job), title="API", assignee=acme.slt.id).status_code == 200
    assert f'value="{acme.slt.id}" selected' in acme.admin.client.get(job.get_absolute_url()).text


def test_who_is_assignable_follows_roles_changed_in_plain_sql_and_is_not_audited(acme, web):
    with holding(web, acme.admin.sign_in().access, commit=True):
        web.execute("update memberships set is_active = false where id = %s", [acme.observer.id])
        web.execute("delete from membership_roles where membership_id = %s", [acme.teammate.id])
        grant = "insert into membership_roles (org_id, membership_id, role) values (%s, %s, 'staff')"
        web.execute(grant, [acme.org.id, acme.slt.id])
    with acme.rep.scope():
        assignable = set(Membership.objects.assignable().values_list("id", flat=True))
    assert assignable == {each.id for each in (acme.admin, acme.rep, acme.lead, acme.outsider, acme.slt)}
    with acme.service():
        assert not AuditEntry.objects.filter(after__has_key="works_on_jobs").exists()


def test_an_import_keeps_past_work_with_its_person_and_reports_open_work_that_they_cannot_open(acme):
    rows = [f"A,completed,{acme.slt.email}", f"B,new,{acme.slt.email}", f"C,new,{acme.rep.email}"]
    output = import_text(acme, "\n".join(["reference,status,assignee", *rows]))
    (notice,) = [line for line in output.splitlines() if "cannot open them" in line]
    assert [reference for reference in "ABC" if f'"{reference}"' in notice] == ["B"]
    assert jobs_of(acme, "assignee_id") == [acme.slt.id, acme.slt.id, acme.rep.id]


@pytest.mark.parametrize(
    ("status", "until", "problem"),
    [
        ("on_hold", "2020-01-01", "Choose a day after today."),
        ("on_hold", "9999-01-01", "Choose a day before 2200."),
        ("new", "2150-01-01", "Set the status to On hold as well"),
    ],
)
def test_a_bad_hold_is_refused_everywhere(acme, status, until, problem):
    job, client, hold = acme.job(), acme.admin.client, {"status": status, "hold_until": until}
    responses = [
        client.post(job.get_absolute_url(), {"version": 1, **hold}),
        client.post(f"{LIST}{job.id}/change/", form_for(job, **hold)),
        client.post("/api/jobs/", {"title": "Fence", **hold}, content_type="application/json"),
        patch(acme.admin, job, **hold),
    ]
    assert [problem in response.text for response in responses] == [True] * 4
    assert jobs_of(acme, "version") == [1]


def test_a_hold_that_has_run_out_does_not_block_other_changes(acme):
    job = acme.job(status="on_hold", hold_until=date(2020, 1, 1))
    assert acme.admin.client.post(f"{LIST}{job.id}/change/", form_for(job, title="Admin")).status_code == 302
    assert patch(acme.rep, acme.reread(job), status="in_progress", hold_until="2020-01-01").status_code == 200


def test_a_new_job_with_an_appointment_is_scheduled_unless_told_otherwise(acme):
    client, visit = acme.admin.client, {"title": "Fence", "scheduled_at": "2026-03-02T09:00"}
    client.post("/jobs/new/", visit | {"reference": "A"})
    client.post("/api/jobs/", visit | {"reference": "B"}, content_type="application/json")
    added = form_for(Job(title="Fence", reference="C"), scheduled_at_0="2026-03-02", scheduled_at_1="09:00")
    client.post(f"{LIST}add/", added)
    client.post("/api/jobs/", visit | {"reference": "D", "status": "new"}, content_type="application/json")
    assert jobs_of(acme, "status") == ["scheduled", "scheduled", "scheduled", "new"]
