from tests.support.signing_in import require_two_step, set_up_two_step


def test_a_stale_page_cannot_quietly_turn_two_step_sign_in_off(acme):
    client, path = acme.admin.client, f"/admin/accounts/organisation/{acme.org.id}/change/"
    set_up_two_step(client)
    form = client.get(path).context["adminform"].form
    typed = {field.name: field.value() for field in form if field.value()} | {"name": "Acme Roofing"}
    require_two_step(acme)

    refused = client.post(path, typed)
    assert (refused.status_code, acme.reread(acme.org).admins_need_totp) == (200, True)
    assert "Admins need two-step sign-in: on" in refused.text
    assert 'value="Acme Roofing"' in refused.text

    again = {"based_on": refused.context["adminform"].form["based_on"].value(), "admins_need_totp": "on"}
    assert client.post(path, typed | again).status_code == 302
    assert acme.reread(acme.org).name == "Acme Roofing"
