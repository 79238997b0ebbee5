"""A backup of the embedded database, restored to an outside Postgres with other role names, and back."""

import zipfile
from pathlib import Path

import jwt
import pytest
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from tests.policies import matrix
from tests.support.commands import scratch_data_dir, velocity
from tests.support.database import holding, owner_connection, value
from velocity import backups
from velocity.database import keys
from velocity.database.embedded import OWNER_ROLE, EmbeddedPostgres

PHOTO = bytes(range(256)) * 50
SECURITY = """
select tablename || policyname || permissive || cmd || concat(qual, with_check) from pg_policies
union all select table_name || column_name || privilege_type from information_schema.column_privileges
          where grantee like '%\\_web'
union all select tgrelid::regclass || tgname || tgenabled::text from pg_trigger where not tgisinternal
union all select conrelid::regclass || conname from pg_constraint where contype = 'f'
"""


def contents(connection):
    connection.execute("set timezone = 'UTC'")
    return {
        table: sorted(connection.execute(f"""select row("{'", "'.join(columns)}")::text from {table}"""))
        for table, columns in connection.execute(backups.TABLES).fetchall()
    }


@pytest.fixture(scope="module")
def backup(tmp_path_factory):
    world = matrix.World()
    world.home.job(title='Tabs\t, "quotes", \\N and\nlines: Zoë 🏠')
    world.actors, world.path = world.tokens(), tmp_path_factory.mktemp("backup") / "first.zip"
    world.photo = default_storage.save(f"{world.home.org.id}/photos/roof.jpg", ContentFile(PHOTO))
    assert velocity("backup", world.path).returncode == 0
    with owner_connection() as owner:
        world.contents, world.security = contents(owner), sorted(owner.execute(SECURITY))
    return world


@pytest.fixture(scope="module")
def restored(hosted, backup):
    with scratch_data_dir() as folder:
        variables = hosted.prepare(VELOCITY_DATA_DIR=folder, SECRET_KEY=settings.SECRET_KEY)
        done = velocity("restore", backup.path, **variables)
        assert done.returncode == 0, done.stderr
        yield variables


def test_the_same_rows_files_policies_and_grants_come_back(hosted, backup, restored):
    with hosted.connect("ops_owner") as connection:
        assert contents(connection) == backup.contents
        assert sorted(connection.execute(SECURITY)) == backup.security
    assert Path(restored["VELOCITY_DATA_DIR"], "files", backup.photo).read_bytes() == PHOTO
    assert velocity("rollups", "verify", "--org", backup.home.org.slug, **restored).returncode == 0


def test_the_restored_database_passes_the_policy_matrix(hosted, backup, restored):
    with hosted.connect("ops_web") as web:
        key = keys._derive(value(web, "select salt from velocity.key_salts()"))
        with holding(web, backup.actors["admin"]):
            assert value(web, "select count(*) from jobs") == 0, "a token from before the restore still works"
        actors = {
            name: token and jwt.encode(jwt.decode(token, options={"verify_signature": False}), key)
            for name, token in backup.actors.items()
        }
        assert [fault for row in backup.rows for fault in matrix.mismatches(web, actors, row)] == []


def test_and_back_into_an_embedded_database_past_a_damaged_copy(backup, restored, tmp_path):
    assert velocity("backup", tmp_path / "second.zip", **restored).returncode == 0
    with zipfile.ZipFile(tmp_path / "second.zip") as whole, zipfile.ZipFile(tmp_path / "short.zip", "w") as short:
        for name in whole.namelist():
            short.writestr(name, b"" if name == "tables/teams" else whole.read(name))
    with scratch_data_dir() as folder:
        assert "damaged" in velocity("restore", tmp_path / "short.zip", VELOCITY_DATA_DIR=folder).stderr
        assert velocity("restore", tmp_path / "second.zip", VELOCITY_DATA_DIR=folder).returncode == 0
        server = EmbeddedPostgres(Path(folder))
        server.start()
        try:
            with server.connect(OWNER_ROLE) as connection:
                assert contents(connection) == backup.contents
        finally:
            server.stop()
        assert Path(folder, "files", backup.photo).read_bytes() == PHOTO


def test_nothing_is_overwritten(backup):
    assert "exists already" in velocity("backup", backup.path).stderr
    assert "holds organisations already" in velocity("restore", backup.path).stderr
    assert "No such file or directory" in velocity("backup", f"{backup.path.parent}/missing/").stderr
    assert backup.path.stat().st_mode & 0o077 == 0
