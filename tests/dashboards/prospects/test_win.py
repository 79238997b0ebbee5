from copy import deepcopy
from functools import partial

from django.test import Client

from dashboards.jobs.models import Job, JobNote
from tests.dashboards.prospects.making import all_of, at_once, campaign, prospect


def test_winning_carries_over_the_customer_and_the_campaign(acme):
    contact = {"phone": "555", "email": "pat@example.com", "address": "1 Mesa Dr"}
    lead = prospect(acme, campaign=campaign(acme, status="ended"), need="It drips", **contact)
    offered = acme.rep.client.get(lead.get_absolute_url()).context["win_form"].initial
    form = offered | {"title": "Leak", "scheduled_at": "2030-01-02T09:00"}
    response = acme.rep.client.post(f"{lead.get_absolute_url()}win/", form)

    (job,) = all_of(acme, Job)
    assert response.url == job.get_absolute_url()
    assert [job.customer_name, job.customer_phone, job.customer_email, job.address] == ["Pat Lee", *contact.values()]
    assert (job.campaign_id, job.assignee_id, job.team_id) == (lead.campaign_id, acme.rep.id, acme.north.id)
    assert (job.status, acme.reread(lead).stage, acme.reread(lead).job_id) == ("scheduled", "won", job.id)
    assert [note.body for note in all_of(acme, JobNote)] == ["The request: It drips"]


def test_clicks_at_once_make_one_job(acme):
    lead, clients = prospect(acme), [Client() for _ in range(4)]
    for client in clients:
        client.cookies = deepcopy(acme.rep.client.cookies)
    answers = at_once([partial(each.post, f"{lead.get_absolute_url()}win/", {"title": "Leak"}) for each in clients])
    (job,) = all_of(acme, Job)
    assert {answer.url for answer in answers} == {job.get_absolute_url()}


def test_a_request_of_one_sentence_is_the_title_and_no_note(acme):
    path = prospect(acme, need="It drips.").get_absolute_url()
    acme.rep.client.post(f"{path}win/", {"title": acme.rep.client.get(path).context["win_form"].initial["title"]})
    assert ([job.title for job in all_of(acme, Job)], all_of(acme, JobNote)) == (["It drips"], [])


def test_a_refused_win_changes_nothing(acme):
    lead = prospect(acme)
    response = acme.rep.client.post(f"{lead.get_absolute_url()}win/", {"title": "Leak", "team": acme.south.id})
    assert list(response.context["win_form"].errors) == ["team"]
    assert (all_of(acme, Job), acme.reread(lead).stage) == ([], "new")


def test_deleting_the_job_takes_the_win_back_and_says_so(acme):
    job = acme.job()
    lead, path = prospect(acme, stage="won", job=job), f"/admin/jobs/job/{job.id}/delete/"
    assert "goes back to Inspected" in acme.admin.client.get(path).text
    assert acme.admin.client.post(path, {"post": "yes"}).status_code == 302
    assert (acme.reread(lead).stage, acme.reread(lead).job_id) == ("inspected", None)


def test_winning_again_with_another_title_says_that_it_was_not_saved(acme):
    path = f"{prospect(acme).get_absolute_url()}win/"
    pages = [acme.rep.client.post(path, {"title": title}, follow=True).text for title in ("Leak", "Two leaks")]
    assert ["was won already" in page for page in pages] == [False, True]
