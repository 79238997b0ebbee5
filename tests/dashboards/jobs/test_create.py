from uuid import uuid4

from dashboards.jobs.models import Job


def post(person, **fields):
    return person.client.post("/jobs/new/", {"title": "Skylight", "assignee": person.id, **fields})


def titles(cast):
    with cast.service():
        return sorted(Job.objects.values_list("title", flat=True))


def test_a_form_sent_twice_makes_one_job_and_a_refilled_one_makes_another(acme):
    form = {"nonce": uuid4(), "team": acme.north.id}
    first, again, refilled = (post(acme.rep, **form, title=title) for title in ("Skylight", "Skylight", "Fence"))
    assert first["Location"] == again["Location"] != refilled["Location"]
    assert titles(acme) == ["Fence", "Skylight"]


def test_a_job_with_an_appointment_starts_scheduled(acme):
    created = acme.rep.client.get(post(acme.rep, scheduled_at="2030-01-02T09:30")["Location"]).context["job"]
    assert (created.status, created.assignee_id) == ("scheduled", acme.rep.id)


def test_what_cannot_be_created_is_named(acme, globex):
    acme.job("outsider", "south", reference="TAKEN", title="Hidden")
    for person, fields, field in [
        (acme.rep, {"title": ""}, "title"),
        (acme.rep, {"due_at": "9999-01-01T00:00"}, "due_at"),
        (acme.rep, {"reference": "TAKEN"}, "reference"),
        (acme.rep, {"team": acme.south.id}, "team"),
        (acme.rep, {"assignee": ""}, "team"),
        (acme.rep, {"assignee": acme.teammate.id, "team": acme.north.id}, "assignee"),
        (acme.observer, {"team": acme.north.id}, "team"),
        (acme.admin, {"assignee": globex.rep.id}, "assignee"),
    ]:
        response = post(person, address="12 Elm St", **fields)
        assert (response.status_code, list(response.context["form"].errors)) == (400, [field])
        assert "12 Elm St" in response.text
    assert post(acme.slt)["Location"] == "/unauthorized/"
    assert acme.rep.client.delete("/jobs/new/").status_code == 405
    assert titles(acme) == ["Hidden"]
