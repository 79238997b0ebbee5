import pytest
from django.core.management import CommandError, call_command

from tests.support.signing_in import claims_of, log_in, require_two_step, set_up_two_step


def test_the_person_is_signed_out_and_must_set_it_up_again(acme):
    require_two_step(acme)
    lost_phone = set_up_two_step(acme.admin.client).client
    call_command("reset_two_step", acme.admin.email.upper())
    assert claims_of(lost_phone) is None
    assert log_in(acme.admin.email).client.get("/admin/").url == "/account/two-step/"


def test_a_mistaken_address_changes_nothing(acme):
    client = acme.rep.client
    with pytest.raises(CommandError, match="No login has the address"):
        call_command("reset_two_step", "nobody@example.com")
    with pytest.raises(CommandError, match="does not have two-step"):
        call_command("reset_two_step", acme.rep.email)
    assert claims_of(client)
