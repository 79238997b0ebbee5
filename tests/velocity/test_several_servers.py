"""Two servers with nothing in common but the databases: PgBouncer in transaction mode, and a streaming replica."""

import json
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import cycle, islice
from types import SimpleNamespace

import pytest
import requests
from django.conf import settings

from accounts.signin import cookies
from tests.support import outside
from tests.support.cast import PASSWORD, Cast
from tests.support.commands import scratch_data_dir, serving, until, velocity

ORGANISATIONS, CLIENTS = 5, 8
MARK = re.compile(r"tenant-(\d)")
# Seven kinds, which shares no factor with the callers or the servers, so that every combination comes up.
PATHS = [*["/api/jobs/?limit=2"] * 3, "/api/kpis/?by=team", "/api/kpis/?by=team", "/jobs/?format=csv", "/jobs/"]


@pytest.fixture(scope="module")
def site(hosted, tmp_path_factory):
    casts = [Cast.create("company") for _ in range(ORGANISATIONS)]
    for number, cast in enumerate(casts):
        with cast.service():
            cast.north.name = f"tenant-{number}"
            cast.north.save()
        cast.job(title=f"tenant-{number}")
    backup = tmp_path_factory.mktemp("backup") / "tenants.zip"
    assert velocity("backup", backup).returncode == 0
    with ExitStack() as stack:
        shared = {"SECRET_KEY": settings.SECRET_KEY, "VELOCITY_FILES_DIR": stack.enter_context(scratch_data_dir())}
        assert velocity("restore", backup, **hosted.prepare(**shared)).returncode == 0
        standby = stack.enter_context(outside.standby_of(hosted))
        shared["DATABASE_URL"] = hosted.url("ops_web", port=stack.enter_context(outside.pgbouncer(hosted)))
        shared["DATABASE_REPLICA_URL"] = standby.url("ops_web")
        servers = [
            stack.enter_context(
                serving("serve", "--workers", 1, VELOCITY_DATA_DIR=stack.enter_context(scratch_data_dir()), **shared)
            )
            for _ in range(2)
        ]
        yield SimpleNamespace(casts=casts, servers=servers, standby=standby)


def sign_in(site, cast):
    """The same token for pages and API, from the first server, good on both."""
    credentials = {"email": cast.admin.email, "password": PASSWORD}
    pair = requests.post(f"{site.servers[0].url}/api/token/", json=credentials).json()
    return {"Authorization": f"Bearer {pair['access']}", "Cookie": f"{cookies.ACCESS}={pair['access']}"}


def served_by(server, response):
    line = next(line for line in reversed(server.output().splitlines()) if response.headers["X-Request-ID"] in line)
    return json.loads(line).get("database", "primary")


@pytest.mark.parametrize("count", [300, pytest.param(10_000, marks=pytest.mark.soak)])
def test_interleaved_tenants_never_see_a_foreign_row(site, count):
    callers = [*((sign_in(site, cast), {str(number)}) for number, cast in enumerate(site.casts)), ({}, set())]
    plan = list(islice(zip(cycle(callers), cycle(PATHS), cycle([0, 1, 1, 0, 1])), count * 6 // 5))

    def run(part):
        with requests.Session() as session:
            session.trust_env = False
            return Counter(
                (bool(own), set(MARK.findall(response.text)) == own, response.status_code == 200)
                for (headers, own), path, server in plan[part :: CLIENTS + 3]
                for response in [session.get(site.servers[server].url + path, headers=headers, allow_redirects=False)]
            )

    def both_used_the_replica():
        with ThreadPoolExecutor(CLIENTS) as clients:
            outcomes = sum(clients.map(run, range(CLIENTS + 3)), Counter())
        # Each tenant saw its own mark and no other; the anonymous caller between them saw none.
        assert outcomes == {(True, True, True): count, (False, True, False): count // 5}
        return all('"database": "replica"' in server.output() for server in site.servers)

    # A replica that lags for a moment is left alone for five seconds, which can outlast a round.
    until(both_used_the_replica)


def test_one_server_runs_the_upkeep(site, hosted):
    assert sorted("now runs the upkeep" in server.output() for server in site.servers) == [False, True]
    with hosted.connect("ops_owner") as owner:
        until(lambda: not owner.execute("select from job_rollups where not is_merged").rowcount)


def test_reads_fall_back_while_the_replica_is_behind_or_down_and_return_after(site):
    server, headers = site.servers[1], sign_in(site, site.casts[0])

    def read():
        response = requests.get(f"{server.url}/api/kpis/", headers=headers)
        return served_by(server, response), response.json()["total"]["created"]

    until(lambda: read() == ("replica", 1))
    for path in ("/kpis/", "/jobs/?format=csv"):
        until(lambda path=path: served_by(server, requests.get(server.url + path, headers=headers)) == "replica")
    with site.standby.connect("postgres") as standby:
        standby.execute("select pg_wal_replay_pause()")
        until(lambda: standby.execute("select where pg_get_wal_replay_pause_state() = 'paused'").rowcount)
        requests.post(f"{site.servers[0].url}/api/jobs/", json={"title": "tenant-0"}, headers=headers)
        assert read() == ("primary", 2)
        standby.execute("select pg_wal_replay_resume()")
    until(lambda: read() == ("replica", 2))
    site.standby.stop()
    assert read() == ("primary", 2)
    site.standby.start()
    until(lambda: read() == ("replica", 2))


def test_a_host_that_refuses_the_wal_functions_is_read_from_its_primary(site, hosted):
    headers, server = sign_in(site, site.casts[0]), site.servers[0]
    with hosted.connect("postgres") as superuser:
        superuser.execute("alter function pg_current_wal_flush_lsn rename to real_flush_lsn")
        superuser.execute(
            "create function pg_catalog.pg_current_wal_flush_lsn() returns pg_lsn language plpgsql as $$ begin "
            "raise feature_not_supported using message = 'Function is currently not supported for Aurora'; end $$"
        )

        def was_refused():
            assert requests.get(f"{server.url}/kpis/", headers=headers, allow_redirects=False).status_code == 200
            return "not supported for Aurora" in server.output()

        try:
            until(was_refused)
        finally:
            superuser.execute("drop function pg_current_wal_flush_lsn")
            superuser.execute("alter function real_flush_lsn rename to pg_current_wal_flush_lsn")
