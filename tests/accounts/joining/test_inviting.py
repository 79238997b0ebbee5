import pytest

from accounts.models import AuditEntry, Invitation, Organisation
from tests.support.database import value
from tests.support.signing_in import browser, copied_link, invite, new_address


def page_of(cast, email):
    with cast.service():
        return f"/admin/accounts/invitation/{Invitation.objects.get(email=email).pk}/change/"


def test_with_mail_set_up_the_admin_never_sees_a_link(acme, mailbox, owner):
    email = new_address()
    listing = acme.admin.client.get(invite(acme.admin, email.upper()).url)
    secret = mailbox.link_for(email).split("/")[2]
    assert f"Invitation sent to {email}." in listing.text
    assert "/join/" not in listing.text + acme.admin.client.get(page_of(acme, email)).text
    assert value(owner, "select count(*) from links where email = %s", [email]) == 1
    for table in ("links", "invitations", "audit_entries"):
        assert not value(owner, f"select exists (select from {table} t where strpos(t::text, %s) > 0)", [secret])
    with acme.service():
        assert AuditEntry.objects.get(table_name="invitations").actor_name == acme.admin.name


def test_the_admin_is_told_when_the_mail_server_refuses(acme, mailbox, caplog):
    listing = acme.admin.client.get(invite(acme.admin, "bounce@example.com").url)
    assert "is saved, but the mail server did not take it" in listing.text
    assert "No such mailbox" in caplog.text


def test_a_line_break_in_a_name_starts_no_header(acme, mailbox):
    with acme.service():
        Organisation.objects.update(name="Acme\r\nBcc: spy@example.com")
    invite(acme.admin, email := new_address())
    message = mailbox.next_for(email)
    assert (message["Subject"], message["Bcc"]) == ("Join Acme Bcc: spy@example.com on Velocity", None)


def test_resending_revives_an_expired_invitation_and_cancels_the_earlier_link(acme, mailbox, owner):
    invite(acme.admin, email := new_address())
    first = mailbox.link_for(email)
    owner.execute("update invitations set expires_at = now() where email = %s", [email])
    assert browser().get(first).status_code == 410
    assert acme.admin.client.get(page_of(acme, email)).context["status"] == "Expired"
    acme.admin.client.post(page_of(acme, email), {"resend": "1"})
    assert [browser().get(link).status_code for link in (first, mailbox.link_for(email))] == [410, 200]


def test_resending_is_limited(acme):
    invite(acme.admin, email := new_address())
    pages = [acme.admin.client.post(page_of(acme, email), {"resend": "1"}) for _ in range(5)]
    assert ["Too many attempts" in page.text for page in pages] == [False] * 4 + [True]


def test_only_its_own_organisation_withdraws_it(acme, globex):
    link = copied_link(acme.admin, email := new_address())
    globex.admin.client.post(page_of(acme, email), {"withdraw": "1"})
    assert browser().get(link).status_code == 200
    acme.admin.client.post(page_of(acme, email), {"withdraw": "1"})
    assert browser().get(link).status_code == 410


@pytest.mark.parametrize("fault", ["has this address already", "has an invitation already", "Select a valid choice"])
def test_bad_input_is_named(acme, globex, fault):
    invite(acme.admin, invited := new_address())
    fields = {
        "has this address already": {"email": acme.rep.email.upper()},
        "has an invitation already": {"email": invited.upper()},
        "Select a valid choice": {"email": new_address(), "teams": [globex.north.id]},
    }
    assert fault in invite(acme.admin, **fields[fault]).text
    with acme.service():
        assert Invitation.objects.count() == 1
