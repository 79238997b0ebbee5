import smtplib
import socket

import pytest
from django.core import mail
from django.core.mail import EmailMessage

from accounts.models import Membership, MembershipRole
from dashboards.jobs.models import Job
from dashboards.today import upkeep
from tests.support.database import holding


@pytest.fixture
def sent(acme, monkeypatch):
    """Runs the upkeep task and gives the mail that it sent."""
    monkeypatch.setattr(upkeep, "organisations", lambda: [acme.org])

    def run():
        mail.outbox = []
        upkeep.mail_assignments()
        return [message for message in mail.outbox if acme.org.slug in message.to[0]]

    return run


def test_a_rep_is_told_once_and_typed_text_stays_text(acme, sent):
    job = acme.job(None, title="Roof & <gutter>\n\nBcc: x@example.com", address="12 Elm St")
    acme.lead.client.post(job.get_absolute_url(), {"version": 1, "assignee": acme.rep.id})
    (message,) = sent()
    assert message.recipients() == [acme.rep.email]
    assert message.subject == f"Assigned to you: {job.reference} Roof & <gutter> Bcc: x@example.com"
    assert all(text in message.body for text in ("12 Elm St", job.get_absolute_url(), "/my-account/"))
    assert sent() == []


def test_many_jobs_assigned_in_plain_sql_make_one_mail(acme, web, sent):
    with acme.service():
        Job.objects.bulk_create(Job(title="Fence") for _ in range(25))
    with holding(web, acme.admin.sign_in().access, commit=True):
        web.execute("update jobs set assignee_id = %s", [acme.rep.id])
    (message,) = sent()
    assert (message.subject, "And 5 more" in message.body) == ("25 jobs were assigned to you", True)


def test_no_mail_for_taking_a_job_for_an_import_or_for_a_closed_job(acme, web, sent):
    acme.rep.client.post(f"/jobs/{acme.job(None).id}/take/")
    acme.job(status="completed"), acme.job(None)
    with holding(web, acme.admin.sign_in().access, commit=True):
        web.execute("set local velocity.bulk = 'on'")
        web.execute("update jobs set assignee_id = %s", [acme.teammate.id])
        web.execute(
            "insert into jobs (org_id, reference, title, assignee_id) values (%s, 'A', 'A', %s)",
            [acme.org.id, acme.rep.id],
        )
    with holding(web, acme.admin.sign_in().access, commit=True):
        web.execute("update jobs set assignee_id = assignee_id, status = 'scheduled'")
    assert sent() == []


def test_no_mail_of_a_job_that_its_recipient_no_longer_has_or_may_see(acme, sent):
    handed_on = acme.job()
    acme.job("teammate"), acme.job("observer")
    with acme.service():
        Job.objects.filter(pk=handed_on.pk).update(assignee_id=acme.lead.id)
        MembershipRole.objects.filter(membership_id=acme.teammate.id).delete()
        Membership.objects.filter(pk=acme.observer.id).update(is_active=False)
    assert [message.to for message in sent()] == [[acme.lead.email]]


def test_the_switch_turns_it_off_and_on(acme, sent):
    switch = 'name="assignment_mail"'
    assert switch not in acme.slt.client.get("/my-account/").text
    for choice, mails in [({}, 0), ({"assignment_mail": ""}, 0), ({"assignment_mail": "on"}, 1)]:
        page = acme.rep.client.post("/today/mail/", choice, follow=True).text
        acme.job()
        assert (len(sent()), page.count(f'{switch} value="">Turn job mail off')) == (mails, mails)


def test_mail_waits_while_the_mail_server_is_down(acme, sent, settings):
    acme.job()
    working = settings.EMAIL_BACKEND
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = not_listening.getsockname()
        with pytest.RaisesGroup(ConnectionRefusedError):
            sent()
    settings.EMAIL_BACKEND = working
    assert len(sent()) == 1


def test_mail_that_is_put_off_holds_up_nobody_and_is_given_up_after_three_days(acme, owner, sent, monkeypatch):
    send = EmailMessage.send

    def refuse_the_rep(message):
        if message.to == [acme.rep.email]:
            raise smtplib.SMTPRecipientsRefused({acme.rep.email: (450, b"Later")})
        send(message)

    acme.job(), acme.job("teammate")
    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", refuse_the_rep)
        assert [message.to for message in sent()] == [[acme.teammate.email]]
    aged = "update assignment_notices set created_at = now() - interval '73 hours' where org_id = %s"
    assert owner.execute(aged, [acme.org.id]).rowcount == 1
    assert sent() == []


def test_more_notices_than_a_statement_has_parameters_make_one_mail(acme, owner, sent):
    job = acme.job()
    owner.execute(
        "insert into assignment_notices (org_id, job_id, recipient_id) "
        "select %s, %s, %s from generate_series(1, 65536)",
        [acme.org.id, job.id, acme.rep.id],
    )
    assert (len(sent()), len(sent())) == (1, 0)
