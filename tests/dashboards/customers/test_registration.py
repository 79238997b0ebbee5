import re

import psycopg
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.models import Membership, MembershipRole, Organisation
from accounts.signin import cookies, flow
from tests.dashboards.customers.visiting import ask, ask_for_link, link_in, stranger
from tests.dashboards.prospects.making import all_of, prospect
from tests.support.cast import PASSWORD
from tests.support.signing_in import NEW_PASSWORD


def roles_in(cast):
    return {(row.membership_id, row.role) for row in all_of(cast, MembershipRole)}


def test_mail_to_a_customer_comes_from_the_company(acme, email, mailoutbox):
    with acme.admin.scope():
        Organisation.objects.update(name="Acme\nRoofing", contact_email="office@acme.example")
    ask(acme, email)
    [sent] = [message for message in mailoutbox if message.to == [email]]
    assert (sent.from_email.partition(" <")[0], sent.reply_to) == ("Acme Roofing", ["office@acme.example"])


def test_the_link_registers_a_customer_and_ties_their_request(acme, email, mailoutbox):
    ask(acme, email.upper())
    before, client, link = roles_in(acme), stranger(), link_in(mailoutbox[0])
    assert [client.get(link).status_code for _ in range(2)] == [200, 200]
    assert client.post(link, {"name": ""}).status_code == 200
    assert roles_in(acme) == before

    page = client.post(link, {"name": "Pat", "role": "admin", "roles": "admin"}, follow=True)
    assert [role for _, role in roles_in(acme) - before] == ["member"]
    assert [own.prospect.need for own in page.context["requests"]] == ["A leak"]
    assert stranger().post(link, {"name": "Pat"}).status_code == 410


def test_a_customer_signs_in_again(acme, mailoutbox):
    ask_for_link(acme, acme.customer.email)
    page = stranger().post(link_in(mailoutbox[0]), follow=True)
    assert page.context["identity"].membership_id == acme.customer.id


def test_a_link_expires(acme, email, mailoutbox, owner):
    ask_for_link(acme, email)
    owner.execute("update links set expires_at = expires_at - interval '24 hours' where email = %s", [email])
    assert stranger().post(link_in(mailoutbox[0]), {"name": "Pat"}).status_code == 410


@pytest.mark.parametrize("who", ["admin", "viewer"])
def test_a_colleague_is_sent_to_the_usual_sign_in_unchanged(acme, mailoutbox, who):
    before = roles_in(acme)
    ask_for_link(acme, getattr(acme, who).email)
    response = stranger().post(link_in(mailoutbox[0]), {"name": "X"})
    assert (response.url, cookies.ACCESS in response.cookies, roles_in(acme)) == ("/login/", False, before)


@pytest.mark.parametrize(
    "removal",
    [
        "update memberships set is_active = false where id = %s",
        "update users set is_active = false where id = (select user_id from memberships where id = %s)",
        "delete from membership_roles where membership_id = %s",
    ],
)
def test_a_link_gives_back_nothing_that_was_taken_away(acme, mailoutbox, owner, removal):
    ask_for_link(acme, acme.customer.email)
    owner.execute(removal, [acme.customer.id])
    before = roles_in(acme)
    response = stranger().post(link_in(mailoutbox[0]), {"name": "X"})
    assert (response.status_code, cookies.ACCESS in response.cookies, roles_in(acme)) == (403, False, before)


def test_another_organisations_admin_is_only_a_customer_here(acme, globex, mailoutbox):
    ask_for_link(acme, globex.admin.email)
    identity = stranger().post(link_in(mailoutbox[0]), {"name": "Kit"}, follow=True).context["identity"]
    assert (identity.org_id, identity.roles) == (acme.org.id, ["member"])


def test_with_the_form_closed_only_known_addresses_get_a_link_and_no_answer_tells(globex, email, mailoutbox):
    prospect(globex, email=email)
    addresses = [email, globex.customer.email, f"other.{email}"]
    assert len({ask_for_link(globex, address).text.replace(address, "") for address in addresses}) == 1
    assert [message.to[0] for message in mailoutbox] == addresses[:2]
    stranger().post(link_in(mailoutbox[0]), {"name": "Pat"})
    assert "Pat" in [each.name for each in all_of(globex, Membership)]


def test_links_are_throttled_by_mailbox_and_by_sender(acme, email):
    assert [ask_for_link(acme, email).status_code for _ in range(4)] == [200, 200, 200, 429]
    client = stranger()
    assert [ask_for_link(acme, f"{n}{email}", client).status_code for n in range(11)] == [200] * 10 + [429]


def test_a_change_of_password_cancels_a_link(acme, globex, mailoutbox):
    ask_for_link(acme, globex.admin.email)
    globex.admin.client.post("/account/password/", {"current_password": PASSWORD, "password": NEW_PASSWORD})
    assert stranger().post(link_in(mailoutbox[0]), {"name": "Kit"}).status_code == 410


def test_the_login_stays_locked_until_the_sign_in_has_begun(acme, mailoutbox, owner, monkeypatch):
    admit = flow.admit

    def admit_if_locked(*args):
        with pytest.raises(psycopg.errors.LockNotAvailable):
            owner.execute("select from users where email = %s for no key update nowait", [acme.customer.email])
        return admit(*args)

    monkeypatch.setattr(flow, "admit", admit_if_locked)
    ask_for_link(acme, acme.customer.email)
    assert stranger().post(link_in(mailoutbox[0])).url == "/my-account/"


def test_asking_uses_up_neither_another_organisations_links_nor_those_never_mailed(acme, globex, email, mailoutbox):
    for cast in (globex, acme):
        assert [ask_for_link(cast, email).status_code for _ in range(4)] == [200, 200, 200, 429]
    prospect(globex, email=email)
    assert (ask_for_link(globex, email).status_code, len(mailoutbox)) == (200, 4)


def test_with_the_form_closed_every_address_costs_the_same_queries(globex, email):
    def queries(address):
        with CaptureQueriesContext(connection) as made:
            ask_for_link(globex, address)
        return [query["sql"].split()[0] for query in made]

    assert queries(globex.customer.email) == queries(email)


def test_a_customer_who_lands_on_the_usual_sign_in_page_is_shown_the_way_in(acme, email, mailoutbox):
    ask(acme, email)
    stranger().post(link_in(mailoutbox[0]), {"name": "Pat"})
    client = stranger()
    hint = re.search(r'A customer\?.*?href="(.*?)"', client.get("/my-account/", follow=True).text)
    client.post(hint[1], {"email": email})
    page = client.post(re.search(r"/login/link/\S+", mailoutbox[-1].body)[0], follow=True)
    assert [own.prospect.need for own in page.context["requests"]] == ["A leak"]
