import secrets
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from accounts.scopes import organisations
from tests.support.cast import random_address


def create_org(slug, **options):
    out = StringIO()
    call_command("create_org", slug, **{"name": "Initech", "admin": f"Pat@{slug}.example", **options}, stdout=out)
    return out.getvalue()


@pytest.fixture
def slug():
    return f"initech-{secrets.token_hex(4)}"


def test_the_link_sets_a_password_once_and_the_admin_can_sign_in(slug):
    link = create_org(slug, timezone="Europe/Berlin", currency="eur", admin_name="Pat Núñez").split()[-1]
    client = Client(REMOTE_ADDR=random_address())
    assert client.get(link).status_code == 200
    assert "too short" in client.post(link, {"password": "short"}).text
    assert client.post(link, {"password": "a long enough phrase"}).url == "/"
    assert "Pat Núñez" in client.get("/admin/").text
    assert Client(REMOTE_ADDR=random_address()).get(link).status_code == 410

    credentials = {"email": f"PAT@{slug}.example", "password": "a long enough phrase"}
    assert Client(REMOTE_ADDR=random_address()).post("/login/", credentials).url == "/"
    assert [(org.timezone, org.currency) for org in organisations() if org.slug == slug] == [("Europe/Berlin", "EUR")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timezone": "Mars/Olympus"}, '--timezone: "Mars/Olympus" is not a time zone'),
        ({"currency": "EU"}, "--currency: Use a three-letter code"),
        ({"currency": "XYZ"}, '--currency: "XYZ" is not a currency'),
        ({"admin": "pat"}, "--admin: Enter a valid email"),
        ({"admin_name": "x" * 201}, "--admin-name: Ensure this value has at most 200"),
        ({"name": " "}, "--name: This field cannot be blank"),
    ],
)
def test_bad_input_is_named_and_creates_nothing(slug, options, message):
    with pytest.raises(CommandError, match=message):
        create_org(slug, **options)
    assert slug not in [org.slug for org in organisations()]


def test_a_currency_with_three_decimals_is_announced(slug):
    assert "KWD has three decimals, and Velocity keeps two" in create_org(slug, currency="kwd")


def test_settings_check_only_a_currency_that_is_newly_chosen(acme, owner):
    def save(currency):
        page = f"/admin/accounts/organisation/{acme.org.id}/change/"
        form = acme.admin.client.get(page).context["adminform"].form
        fields = {field.name: field.value() for field in form if field.value() not in (None, False)}
        return acme.admin.client.post(page, fields | {"currency": currency}, follow=True).text

    owner.execute("update organisations set currency = 'XYZ' where id = %s", [acme.org.id])
    assert "changed successfully" in save("XYZ")
    assert "is not a currency" in save("ABC")
    assert "BHD has three decimals" in save("BHD")


def test_a_slug_is_used_once(acme):
    with pytest.raises(CommandError, match=r"SLUG: .* already exists"):
        create_org(acme.org.slug)
