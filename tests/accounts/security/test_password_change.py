from tests.support.cast import PASSWORD
from tests.support.signing_in import NEW_PASSWORD, claims_of, log_in


def change(client, current=PASSWORD, new=NEW_PASSWORD):
    return client.post("/account/password/", {"current_password": current, "password": new})


def test_it_keeps_this_device_signs_out_the_others_and_tells_the_owner(acme, mailbox):
    other = log_in(acme.rep.email).client
    assert change(acme.rep.client).status_code == 302
    assert claims_of(acme.rep.client)
    assert claims_of(other) is None
    assert mailbox.next_for(acme.rep.email)["Subject"] == "Velocity: Your password was changed"
    assert [log_in(acme.rep.email).status_code, log_in(acme.rep.email, NEW_PASSWORD).status_code] == [200, 302]


def test_a_weak_password_is_refused(acme):
    assert "too common" in change(acme.rep.client, new="password123").text
    assert log_in(acme.rep.email).status_code == 302


def test_guessing_the_current_password_is_throttled(acme):
    assert [change(acme.rep.client, "wrong").status_code for _ in range(10)] == [200] * 10
    assert change(acme.rep.client).status_code == 429
