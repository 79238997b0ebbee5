import stat
from pathlib import Path

import psycopg
import pytest
from django.conf import settings

from tests.support.commands import scratch_data_dir, velocity
from tests.support.database import value
from velocity.database.embedded import EmbeddedPostgres


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_no_other_local_user_can_reach_the_database(web):
    server = settings.EMBEDDED_POSTGRES
    assert value(web, "show listen_addresses") == ""
    assert mode(server.socket_dir) == mode(server.data_dir / "secrets") == 0o700
    assert {mode(secret) for secret in (server.data_dir / "secrets").iterdir()} == {0o600}
    with pytest.raises(psycopg.OperationalError, match="password"):
        psycopg.connect(host=str(server.socket_dir), dbname="velocity", user="postgres")


def test_an_awkward_data_directory_works_keeps_its_data_and_stops_its_server():
    with scratch_data_dir() as folder:
        data_dir = Path(folder, "R&D (Work), a long name " * 4)
        here = {"VELOCITY_DATA_DIR": str(data_dir), "PGPORT": "6543"}
        assert velocity("create_org", "initech", "--name", "I", "--admin", "a@initech.example", **here).returncode == 0
        server = EmbeddedPostgres(data_dir)
        assert not (server.cluster / "postmaster.pid").exists()
        assert not server.socket_dir.exists()
        assert velocity("rollups", "verify", **here).stdout == "initech: equal to a recount\n"

        (server.cluster / "PG_VERSION").write_text("14\n")
        assert "was made by Postgres 14" in velocity("rollups", "verify", **here).stderr
