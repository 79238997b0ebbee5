from accounts.models import MembershipRole
from tests.support.cast import PASSWORD
from tests.support.database import value
from tests.support.signing_in import Phone, claims_of, has_authenticator, log_in, require_two_step, set_up_two_step

TWO_STEP = "/account/two-step/"


def act(client, action, password=PASSWORD):
    return client.post(TWO_STEP, {"action": action, "current_password": password})


def test_setting_up_takes_the_password_and_a_code_and_keeps_the_key_meanwhile(acme):
    assert "not your current password" in set_up_two_step(acme.rep.client, password="wrong").text
    page = acme.rep.client.get(f"{TWO_STEP}set-up/").context
    answers = {"secret": page["signed_secret"], "code": "wrong", "current_password": PASSWORD}
    again = acme.rep.client.post(f"{TWO_STEP}set-up/", answers)
    assert "does not match the key" in again.text
    assert again.context["key"] == page["key"]
    assert not has_authenticator(acme.rep.email)


def test_recovery_codes_are_stored_as_digests_and_no_secret_is_audited(acme, owner, mailbox):
    codes = set_up_two_step(acme.rep.client).context["codes"]
    assert "set up" in mailbox.next_for(acme.rep.email)["Subject"]
    secret, stored = owner.execute(
        "select secret, a::text from authenticators a where user_id = %s", [acme.rep.membership.user_id]
    ).fetchone()
    assert len(set(codes)) == 10
    assert not [code for code in codes if code in stored or code.replace("-", "") in stored]
    assert secret not in value(
        owner, "select string_agg(e::text, '') from audit_entries e where org_id = %s", [acme.org.id]
    )


def test_new_recovery_codes_cancel_the_old(acme):
    old = set_up_two_step(acme.rep.client).context["codes"]
    new = act(acme.rep.client, "renew-codes").context["codes"]
    client = log_in(acme.rep.email).client
    assert [client.post("/login/code/", {"code": code}).status_code for code in (old[0], new[0])] == [200, 302]


def test_turning_it_off_takes_the_password_and_forgets_that_the_step_was_passed(acme):
    client = set_up_two_step(acme.rep.client).client
    act(client, "turn-off", "wrong")
    assert has_authenticator(acme.rep.email)
    act(client, "turn-off")
    assert not has_authenticator(acme.rep.email)
    require_two_step(acme)
    with acme.service():
        MembershipRole.objects.create(membership=acme.rep.membership, role="admin")
    assert client.get("/admin/").url == TWO_STEP


def test_a_sign_in_that_gave_no_code_can_neither_replace_nor_remove_the_authenticator(acme):
    client, phone = acme.rep.client, Phone(acme.rep.email)
    assert "Sign in again with a code" in set_up_two_step(client).text
    for action in ("turn-off", "renew-codes"):
        assert act(client, action).context["form"].errors
    assert claims_of(log_in(acme.rep.email).client.post("/login/code/", {"code": phone.recovery_codes[0]}).client)
