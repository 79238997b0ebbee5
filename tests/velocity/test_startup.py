"""Velocity refuses to serve as a role that row-level security would not bind."""

import pytest
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from tests.support.commands import free_port, velocity
from velocity.database.roles import refuse_unfit_web_role


@pytest.fixture(scope="module")
def prepared(hosted):
    return hosted.prepare()


def refusal(*arguments, **variables):
    done = velocity(*(arguments or ("serve", "--port", free_port())), **variables)
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    return done.stderr


def test_one_command_prepares_an_outside_postgres_with_no_superuser(hosted, prepared):
    assert hosted.prepare() == prepared
    web_only = {"DATABASE_URL": prepared["DATABASE_URL"]}
    assert velocity("create_org", "initech", "--name", "I", "--admin", "a@initech.example", **web_only).returncode == 0
    with hosted.connect("ops_owner") as connection:
        powers = "select bool_or(rolsuper or rolbypassrls) from pg_roles where rolname in ('ops_owner', 'ops_web')"
        assert connection.execute(powers).fetchone() == (False,)
        assert connection.execute("select extname from pg_extension").fetchall() == [("plpgsql",)]


@pytest.mark.parametrize(("role", "reason"), [("ops_owner", "is the owner"), ("postgres", "is a superuser")])
def test_serve_refuses_the_owner_and_a_superuser(hosted, prepared, role, reason):
    assert reason in refusal(DATABASE_URL=hosted.url(role))


@pytest.mark.parametrize(
    ("fault", "remedy"),
    [
        ("alter role velocity_web bypassrls", "ALTER ROLE velocity_web NOBYPASSRLS"),
        ("alter role velocity_web createrole", "ALTER ROLE velocity_web NOCREATEROLE"),
        ("grant pg_read_all_data to velocity_web", "REVOKE pg_read_all_data FROM velocity_web"),
        ("grant temp on database velocity to public", "REVOKE TEMP ON DATABASE velocity FROM PUBLIC, velocity_web"),
        ("grant create on schema public to public", "REVOKE CREATE ON SCHEMA public FROM PUBLIC, velocity_web"),
        (
            "grant truncate on jobs to velocity_web",
            "REVOKE TRUNCATE ON ALL TABLES IN SCHEMA public, velocity FROM PUBLIC, velocity_web",
        ),
        ("alter table jobs disable row level security", "ALTER TABLE jobs ENABLE ROW LEVEL SECURITY"),
    ],
)
def test_each_fault_is_refused_with_a_remedy_that_works(fault, remedy):
    with settings.EMBEDDED_POSTGRES.connect("postgres") as superuser:
        superuser.execute(fault)
        try:
            with pytest.raises(ImproperlyConfigured, match=remedy):
                refuse_unfit_web_role()
        finally:
            superuser.execute(remedy)
    refuse_unfit_web_role()


def test_another_secret_key_is_refused(prepared):
    assert "rotate_keys" in refusal(**prepared, SECRET_KEY="another key, long enough to pass as one " * 2)


def test_an_unreachable_database_is_named():
    assert "did not answer" in refusal(DATABASE_URL=f"postgres://web@127.0.0.1:{free_port()}/none")


def test_sqlite_is_refused():
    assert "must look like postgres://" in refusal(DATABASE_URL="sqlite:///velocity.db")


def test_listening_beyond_loopback_needs_a_public_address():
    assert "set VELOCITY_URL" in refusal("serve", "--host", "0.0.0.0")


def test_the_deploy_check_is_clean():
    done = velocity("check", "--deploy", "--fail-level", "WARNING")
    assert done.returncode == 0, done.stderr


def test_every_migration_reverses_and_the_models_need_no_more(hosted):
    variables = hosted.prepare("reversed")
    assert velocity("makemigrations", "--check", "--dry-run", **variables).returncode == 0
    back = velocity("migrate", "accounts", "zero", **variables)
    assert back.returncode == 0, back.stderr
    with hosted.connect("ops_owner", "reversed") as connection:
        left = connection.execute("select tablename from pg_tables where tableowner = user").fetchall()
    assert [name for (name,) in left if not name.startswith(("django_", "auth_"))] == []
    assert "velocity migrate" in refusal(DATABASE_URL=variables["DATABASE_URL"])
    assert velocity("migrate", **variables).returncode == 0
