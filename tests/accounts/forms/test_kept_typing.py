"""With no script, a page's other buttons bring back what was typed. test_every_form.py checks that they send it."""

from dataclasses import asdict
from datetime import date
from uuid import uuid4

from dashboards.payments.models import PaymentSettings, StripeSecret
from dashboards.visits.models import TimeOff
from dashboards.visits.times import When

KEPT = "kept, but not saved yet"
LINK = "https://buy.stripe.com/typed"


def test_saving_one_role_keeps_the_other_choices_and_saves_none_of_them(acme):
    path, client = f"/teams/{acme.north.id}/", acme.lead.client
    rep, teammate = f"role-{acme.rep.id}", f"role-{acme.teammate.id}"
    sent = {rep: "viewer", teammate: "admin", "person": acme.outsider.id, "role": "admin"}

    def shown(response):
        places = {place.membership_id: (place.role, place.chosen_role) for place in response.context["places"]}
        form = response.context["form"]
        return places[acme.rep.id], places[acme.teammate.id], form["person"].value(), KEPT in response.text

    saved, unsaved, untouched = ("viewer", "viewer"), ("member", "admin"), ("member", "member")
    page = client.post(f"{path}members/{acme.rep.id}/", sent, follow=True)
    assert shown(page) == (saved, unsaved, str(acme.outsider.id), True)
    assert shown(client.get(path)) == (saved, untouched, None, False)
    assert shown(client.post(path, sent | {"person": ""})) == (saved, unsaved, "", False)
    assert shown(client.post(path, sent, follow=True)) == (saved, unsaved, None, True)


def test_removing_a_row_keeps_the_form_beside_it_but_no_password(acme):
    with acme.service():
        off = TimeOff.objects.create(membership_id=acme.rep.id, **asdict(When.on(date(2030, 1, 7))))
    job = acme.job(status="completed", claim_amount=100)
    for path, name, typed in [
        (f"/payments/write-off/{job.id}/{uuid4()}/undo/", "reason", "Goodwill"),
        (f"/schedule/time-off/{off.id}/remove/", "note", "Dentist"),
        (f"/account/api-keys/{uuid4()}/revoke/", "name", "Sales workbook"),
        (f"/payments/stripe/{uuid4()}/remove/", "payment_link", LINK),
    ]:
        answer = acme.admin.client.post(path, {name: typed, "current_password": "hush-hush"}, follow=True)
        assert f'name="{name}" value="{typed}"' in answer.text, path
        assert "hush-hush" not in str([message.extra_tags for message in answer.context["messages"]])


def test_a_pasted_secret_that_is_not_saved_is_asked_for_again_and_never_shown(acme):
    for path, link in [("", "ftp://wrong"), ("link/", "ftp://wrong"), (f"{uuid4()}/remove/", LINK)]:
        for secret in ("whsec_pasted_one", ""):
            sent = {"secret": secret, "payment_link": link}
            page = acme.admin.client.post(f"/payments/stripe/{path}", sent, follow=True).text
            assert ("paste it again" in page, "pasted_one" in page, link in page) == (bool(secret), False, True)


def test_either_button_of_the_stripe_page_saves_both_but_puts_no_old_link_back(acme):
    def save(path, **sent):
        acme.admin.client.post(f"/payments/stripe/{path}", sent)
        with acme.admin.scope():
            return StripeSecret.objects.count(), PaymentSettings.current().payment_link

    assert save("", secret="whsec_first_one", payment_link="ftp://wrong") == (0, "")
    assert save("link/", secret="whsec_first_one", payment_link=LINK, saved_link="") == (1, LINK)
    assert save("", secret="whsec_second_one", payment_link="", saved_link="") == (2, LINK)
