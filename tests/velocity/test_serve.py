import json
import logging
import re

import pytest
import requests

from tests.support.commands import serving, until, velocity
from tests.support.database import value
from velocity import logs, upkeep


@pytest.fixture(scope="module")
def server():
    with serving("serve", "--workers", 1) as process:
        yield process


def test_static_files_are_compressed_and_cached_for_good(server):
    path = re.search(r'href="(/static/velocity\.\w{12}\.css)"', requests.get(f"{server.url}/login/").text)[1]
    headers = requests.get(server.url + path).headers
    assert (headers["Content-Encoding"], "immutable" in headers["Cache-Control"]) == ("gzip", True)


def test_logs_are_json_with_request_ids_and_no_secrets(server, acme):
    token, link_secret = acme.rep.sign_in().access, "s3cr3t" * 7 + "x"
    response = requests.get(f"{server.url}/api/jobs/?q=Zimmerman", headers={"Authorization": f"Bearer {token}"})
    requests.get(f"{server.url}/set-password/{link_secret}/", headers={"X-Request-ID": "from-the-proxy"})
    lines = {line.get("request_id"): line for line in map(json.loads, server.output().splitlines())}
    line = lines[response.headers["X-Request-ID"]]
    assert (line["message"], line["status"], line["org"]) == ("GET /api/jobs/", 200, acme.org.slug)
    assert lines["from-the-proxy"]["message"] == "GET /set-password/[secret]/"
    assert not any(secret in server.output() for secret in (token, link_secret, "Zimmerman"))


def test_a_refused_rows_values_stay_out_of_the_log():
    text = "check violated\nDETAIL:  Failing row contains (Pat,\ndiabetic).\n\nDuring handling"
    record = logging.makeLogRecord({"name": "django.request", "msg": text})
    assert logs.TextFormatter().format(record) == "check violated\nDETAIL: [withheld]\n\nDuring handling"


def test_the_server_alone_holds_the_upkeep_lease(owner, server):
    until(lambda: "now runs the upkeep" in server.output())
    assert not upkeep.Lease().renew()
    assert "dashboards.kpis.upkeep.compact_rollups" in [task.name for task in upkeep.tasks()]
    assert value(owner, "select count(*) from velocity.upkeep_lease where expires_at > now()") == 1


def test_a_busy_port_is_named(server):
    assert "Choose another with --port" in velocity("serve", "--port", server.url.rpartition(":")[2]).stderr


def test_behind_https_plain_requests_are_redirected_and_cookies_are_secure():
    with serving(
        "serve", "--workers", 1, VELOCITY_URL="https://ops.example", VELOCITY_TRUSTED_PROXIES="127.0.0.5/24"
    ) as server:
        login, host = f"{server.url}/login/", {"Host": "ops.example"}
        plain = requests.get(login, headers=host, allow_redirects=False)
        proxied = requests.get(login, headers=host | {"X-Forwarded-Proto": "https"}, allow_redirects=False)
        stranger = requests.get(login, headers={"Host": "elsewhere.example"}, allow_redirects=False)
    assert (plain.status_code, plain.headers["Location"]) == (301, "https://ops.example/login/")
    assert "Secure" in proxied.headers["Set-Cookie"]
    assert "max-age" in proxied.headers["Strict-Transport-Security"]
    assert stranger.status_code == 400
