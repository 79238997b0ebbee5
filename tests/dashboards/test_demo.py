"""The demo, run from a built wheel outside the checkout, so that a file missing from the package shows."""

import json
import os
import re
import subprocess
import sys
import zipfile
from datetime import UTC, datetime

import pytest
import requests

from tests.support import ROOT, commands
from tests.support.commands import free_port, scratch_data_dir, serving, velocity

ROLES = ["admin", "staff", "slt", "marketing", "member", "viewer", "dispatcher"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    with scratch_data_dir() as data_dir, pytest.MonkeyPatch.context() as patch:
        patch.setattr(commands, "MANAGE", [sys.executable, "-m", "velocity"])
        patch.chdir(folder)
        here = {"VELOCITY_DATA_DIR": data_dir, "VELOCITY_DEMO_PASSWORD": "a chosen password"}
        with serving("demo", "--jobs", 400, **here) as server:
            server.here = here
            yield server


def test_each_role_signs_in_with_one_click_and_gets_a_page(demo):
    for role in ROLES:
        assert f"{role}@globex.example" in demo.output()
        with requests.Session() as browser:
            login = browser.get(f"{demo.url}/login/")
            assert f'value="{role}@acme.example"' in login.text
            form = {"csrfmiddlewaretoken": login.cookies["csrftoken"], "email": f"{role}@acme.example"}
            home = browser.post(f"{demo.url}/demo/sign-in/", form)
            assert (home.status_code, home.url) == (200, f"{demo.url}/")
            assert "Acme Storm Repair" in home.text


def test_it_has_targets_which_are_made_from_the_figures_of_its_jobs(demo):
    with requests.Session() as browser:
        token = browser.get(f"{demo.url}/login/").cookies["csrftoken"]
        browser.post(f"{demo.url}/demo/sign-in/", {"csrfmiddlewaretoken": token, "email": "admin@acme.example"})
        listed = browser.get(f"{demo.url}/admin/kpis/monthlytarget/")
    assert listed.status_code == 200
    assert len(set(re.findall(r"monthlytarget/([0-9a-f-]{36})/", listed.text))) >= 12


def test_the_printed_password_works(demo):
    credentials = {"email": "slt@globex.example", "password": "a chosen password"}
    assert requests.post(f"{demo.url}/api/token/", json=credentials).status_code == 200


def test_it_fills_once_with_eighteen_months_up_to_today(demo):
    with serving("demo", "--jobs", 50, **demo.here):
        acme, globex = (
            json.loads(velocity("kpis", "--org", org, "--by", "month", "--json", **demo.here).stdout)
            for org in ("acme", "globex")
        )
    assert acme["total"]["created"] + globex["total"]["created"] == 400
    assert len(acme["rows"]) in {18, 19}
    assert acme["rows"][-1]["key"] <= f"{datetime.now(UTC):%Y-%m}"
    assert velocity("rollups", "verify", **demo.here).returncode == 0


def test_serve_has_no_one_click_sign_in_even_on_the_demos_data(demo):
    with serving("serve", "--workers", 1, **demo.here) as server, requests.Session() as browser:
        login = browser.get(f"{server.url}/login/")
        form = {"csrfmiddlewaretoken": login.cookies["csrftoken"], "email": "admin@acme.example"}
        assert "acme.example" not in login.text
        assert browser.post(f"{server.url}/demo/sign-in/", form).status_code == 404


def test_it_refuses_to_run_beside_a_real_organisation(acme):
    done = velocity("demo", "--port", free_port(), VELOCITY_DATA_DIR=os.environ["VELOCITY_DATA_DIR"])
    assert (done.returncode, "holds real organisations" in done.stderr) == (1, True)
