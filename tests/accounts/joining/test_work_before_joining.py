from datetime import timedelta

import pytest
from django.core import mail
from django.db import IntegrityError, ProgrammingError
from django.utils import timezone

from accounts.identity_scopes import Task, task_scope
from accounts.models import Invitation, Membership, MembershipRole
from accounts.people import invitations, members
from accounts.scopes import acting_as, identity_scope
from dashboards.jobs.models import Job
from dashboards.prospects.models import Prospect
from dashboards.today import assignment_mail
from dashboards.visits.models import VisitPerson
from tests.support.signing_in import INVITE, claims_of, copied_link, invite, join, new_address
from velocity.database import scope


def invitation_to(cast, email):
    with cast.service():
        return Invitation.objects.select_related("membership").get(email=email)


def job_for(cast, person):
    with cast.service():
        return Job.objects.create(title="Ridge cap", assignee=person, scheduled_at=timezone.now() + timedelta(hours=1))


def press(cast, invitation, button):
    return cast.admin.client.post(f"/admin/accounts/invitation/{invitation.pk}/change/", {button: "1"}, follow=True)


def test_work_waits_unmailed_through_expiry_and_resending_and_is_found_on_joining(acme, owner):
    copied_link(acme.admin, email := new_address(), name="Nia Hall", roles=["staff", "slt"])
    invitation = invitation_to(acme, email)
    person = invitation.membership
    assert "Nia Hall (not joined)" in acme.dispatcher.client.get("/jobs/new/").text
    job = job_for(acme, person)
    mail.outbox.clear()
    assignment_mail.send_waiting(acme.org.id)
    assert mail.outbox == []
    with acme.service():
        assert VisitPerson.objects.get(job=job).membership_id == person.id
        MembershipRole.objects.filter(membership=person, role="slt").delete()

    owner.execute("update invitations set expires_at = now() where email = %s", [email])
    client = join(press(acme, invitation, "resend").context["link_to_copy"]).client
    claims = claims_of(client)
    assert (claims["membership_id"], claims["roles"]) == (str(person.id), ["staff"])
    assert "Ridge cap" in client.get("/jobs/").text
    assert str(acme.reread(person)) == "Nia Newcomer"


def test_withdrawing_removes_someone_with_no_work_and_keeps_the_rest_for_another_invitation(acme):
    emails = new_address(), new_address()
    for email, name in zip(emails, ("Ida Idle", "Bo Busy"), strict=True):
        invite(acme.admin, email, name=name, teams=[acme.north.id])
    idle, busy = (invitation_to(acme, email) for email in emails)
    job = job_for(acme, busy.membership)
    assert "still assigned" not in press(acme, idle, "withdraw").text
    assert "Work is still assigned to Bo Busy" in press(acme, busy, "withdraw").text
    with acme.service():
        assert list(Membership.objects.filter(user=None).values_list("name", "is_active")) == [("Bo Busy", False)]
    assert "Needs an invitation" in acme.admin.client.get("/admin/accounts/membership/").text
    assert 'value="Bo Busy"' in acme.admin.client.get(f"{INVITE}?person={busy.membership_id}").text

    client = join(copied_link(acme.admin, new_address(), name="bo busy", namesake=busy.membership_id)).client
    assert client.get(job.get_absolute_url()).status_code == 200


def test_someone_who_became_a_customer_meanwhile_keeps_their_work_and_their_requests(acme, mailbox):
    invite(acme.admin, email := new_address())
    job = job_for(acme, invitation_to(acme, email).membership)
    with identity_scope():
        customer = members.add_member(acme.org.id, members.prove_address(email), "Nia", ["member"])
    with acme.service():
        Prospect.objects.create(name="Nia", email=email, need="My own gutter", customer=customer)
    client = join(mailbox.link_for(email)).client
    assert client.get(job.get_absolute_url()).status_code == 200
    assert "My own gutter" in client.get("/my-account/").text


def test_only_the_invited_address_gets_the_membership(acme, globex):
    with acting_as(acme.admin.id) as admin:
        invited = invitations.invite(admin, globex.rep.email)
        assert Membership.objects.assignable().contains(invited.person)
    with pytest.raises(ProgrammingError, match="permission denied"), acme.admin.scope():
        Membership.objects.filter(pk=invited.person.pk).update(user=globex.rep.membership.user_id)

    def claim(within):
        with within, scope.cursor() as cursor:
            cursor.execute("select velocity.claim_membership(%s, 'Taken')", [invited.invitation.pk])
            return cursor.fetchone()[0]

    assert claim(acme.admin.scope()) is None
    assert claim(task_scope(Task.JOIN, email=globex.lead.email, joins=acme.org.id)) is None
    assert claim(task_scope(Task.JOIN, email=globex.rep.email, joins=globex.org.id)) is None
    assert claim(task_scope(Task.REGISTER, email=globex.rep.email, joins=acme.org.id)) is None
    assert claim(task_scope(Task.JOIN, email=globex.rep.email, joins=acme.org.id)) == invited.person.pk


def test_an_admin_who_has_not_joined_cannot_be_the_last(acme):
    invite(acme.admin, new_address(), ["admin"])
    with pytest.raises(IntegrityError, match="at least one active admin"), acme.service():
        MembershipRole.objects.filter(membership=acme.admin.membership).delete()
