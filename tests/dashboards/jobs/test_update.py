from datetime import UTC, datetime
from decimal import Decimal

from django.utils.html import escape

from dashboards.jobs.models import Job
from tests.support.cast import Cast


def post(person, job, **fields):
    return person.client.post(job.get_absolute_url(), {"version": 1, **fields})


def whole_form(person, job):
    form = person.client.get(job.get_absolute_url()).context["form"]
    return {name: value for field, value in form.initial.items() for name in (field, f"initial-{field}")}


def test_fields_that_were_not_sent_keep_their_values(acme):
    job = acme.job(next_action="Call", address="12 Elm St", claim_amount=5)
    assert post(acme.lead, job, status="completed", outcome="approved", claim_amount="1200.50").status_code == 302
    job = acme.reread(job)
    assert (job.status, job.outcome, job.claim_amount) == ("completed", "approved", Decimal("1200.50"))
    assert (job.next_action, job.address, job.assignee_id) == ("Call", "12 Elm St", acme.rep.id)
    assert "<ins>1,200.50</ins>" in acme.rep.client.get(job.get_absolute_url()).text


def test_a_field_sent_empty_is_cleared(acme):
    job = acme.job(next_action="Call", claim_amount=5)
    post(acme.rep, job, next_action="", claim_amount="")
    assert (acme.reread(job).next_action, acme.reread(job).claim_amount) == ("", None)


def test_untouched_values_survive_even_if_the_form_could_not_have_made_them():
    cast = Cast.create("chicago", timezone="America/Chicago")
    in_the_repeated_hour = datetime(2025, 11, 2, 6, 30, 45, tzinfo=UTC)
    job = cast.job(due_at=in_the_repeated_hour, customer_email="unknown", address="12 Elm St\nSpringfield")
    assert post(cast.rep, job, **whole_form(cast.rep, job) | {"next_action": "Call"}).status_code == 302
    saved = cast.reread(job)
    assert (saved.next_action, saved.due_at, saved.address) == ("Call", in_the_repeated_hour, job.address)


def test_bad_input_is_named_and_the_typing_survives(acme):
    job = acme.job()
    for name, value in [
        ("claim_amount", "12.345"),
        ("claim_amount", "NaN"),
        ("title", ""),
        ("title", "x" * 201),
        ("title", "a\0b"),
        ("status", "done"),
        ("due_at", "0001-01-01T00:00"),
        ("hold_until", "2100-01-01"),
        ("assignee", acme.outsider.id),
    ]:
        response = post(acme.lead, job, next_action="Ask <Jo>", **{name: value})
        assert (response.status_code, list(response.context["form"].errors)) == (400, [name])
        assert escape("Ask <Jo>") in response.text
    assert acme.reread(job).version == 1


def test_someone_who_may_not_change_it_gets_their_typing_back(acme, globex):
    job = acme.job()
    for person, status in [(acme.teammate, 403), (acme.outsider, 404), (globex.admin, 404)]:
        response = post(person, job, next_action="Typed", **{"initial-next_action": ""})
        assert (response.status_code, response.context["typed"]) == (status, ["Typed"])
    assert acme.rep.client.put(job.get_absolute_url()).status_code == 405
    assert acme.reread(job).version == 1


def test_a_teammate_is_shown_no_control_that_changes_the_job(acme):
    page = acme.teammate.client.get(acme.job().get_absolute_url()).text
    assert (page.count("<form"), page.count('action="/logout/"')) == (1, 1)


def test_only_a_team_admin_reassigns(acme):
    job = acme.job()
    post(acme.rep, job, assignee=acme.teammate.id)
    assert acme.reread(job).assignee_id == acme.rep.id
    post(acme.lead, job, assignee=acme.teammate.id)
    assert acme.reread(job).assignee_id == acme.teammate.id


def test_a_double_submit_saves_once_and_a_second_editor_conflicts(acme):
    job = acme.job()
    assert [post(acme.rep, job, next_action="First").status_code for _ in range(2)] == [302, 302]
    response = post(acme.lead, job, next_action="Second")
    assert response.status_code == 409
    assert [(each.saved, each.yours) for each in response.context["differences"]] == [("First", "Second")]
    assert (acme.reread(job).next_action, acme.reread(job).version) == ("First", 2)


def test_call_and_directions_links_hold_only_what_they_should():
    dialled = {
        "(314) 555-0100": "tel:3145550100",
        "+44 (0)20 7946 0000": "tel:+442079460000",
        "555-0100 ext. 12": "tel:5550100;ext=12",
        "home 555-0100 / cell 555-0199": "tel:5550100",
        "unknown": "",
    }
    assert {typed: Job(customer_phone=typed).call_url for typed in dialled} == dialled
    assert Job(address="1 A&B Rd #2").directions_url.endswith("destination=1+A%26B+Rd+%232")
