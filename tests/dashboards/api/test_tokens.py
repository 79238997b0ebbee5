import pytest

from tests.support.cast import PASSWORD


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_sign_in_refresh_and_read(acme, api):
    pair = api().post("/api/token/", {"email": acme.rep.email.upper(), "password": PASSWORD}).json()
    renewed = api().post("/api/token/refresh/", {"refresh": pair["refresh"]}).json()
    assert set(pair) == set(renewed) == {"access", "refresh"}
    assert renewed["refresh"] != pair["refresh"]
    assert api().get("/api/jobs/", headers=bearer(renewed["access"])).status_code == 200
    assert api().get("/api/jobs/", headers=bearer(renewed["refresh"])).status_code == 401
    assert api().post("/api/token/refresh/", {"refresh": renewed["access"]}).status_code == 401


def test_a_wrong_password_and_an_unknown_address_answer_alike(acme, api):
    wrong, unknown = (
        api().post("/api/token/", {"email": email, "password": "not the password"})
        for email in (acme.rep.email, f"x{acme.rep.email}")
    )
    assert (wrong.status_code, wrong.json()) == (401, unknown.json())


def test_guessing_is_throttled(acme, api):
    client = api()
    for _ in range(30):
        response = client.post("/api/token/", {"email": acme.rep.email, "password": "a guess"})
        if response.status_code != 401:
            break
    assert response.status_code == 429
    assert int(response["Retry-After"]) > 0


@pytest.mark.parametrize(
    "body", ["{", "[]", '{"email": 1}', "[" * 50_000, '{"email": "\\ud800", "password": "\\u0000"}']
)
def test_a_malformed_body_is_a_400(api, body):
    response = api().post("/api/token/", body, content_type="application/json")
    assert response.status_code == 400
    assert response.json()["detail"]


def test_a_bad_header_does_not_fall_back_to_cookies(acme):
    assert acme.rep.client.get("/api/jobs/", headers=bearer("nonsense")).status_code == 401


def test_a_write_by_cookie_needs_a_csrf_token(acme, api):
    client = api()
    client.cookies = acme.rep.client.cookies
    assert client.get("/api/jobs/").status_code == 200
    assert client.post("/api/jobs/", {"title": "Forged"}).status_code == 403
