"""Prepared statements must not carry one person's rights, or one person's SQL, into another's request."""

from unittest.mock import PropertyMock, patch

import psycopg
from django.db import connection


def prepared():
    """Each statement's name, text and parameter types."""
    query = "select name, statement, parameter_types::text[] from pg_prepared_statements"
    return psycopg.Cursor(connection.connection).execute(query).fetchall()


def runs():
    query = "select sum(generic_plans + custom_plans) from pg_prepared_statements"
    return psycopg.Cursor(connection.connection).execute(query).fetchone()


def today(person, times=1):
    return [person.client.get("/today/").text for _ in range(times)][-1]


def test_a_kept_plan_shows_each_person_only_their_own(acme, globex):
    acme.job(title="Acme's own"), globex.job(title="Globex's own")
    assert "Acme&#x27;s own" in today(acme.rep, times=8)
    before = runs()
    page = today(globex.rep)
    assert runs() > before
    assert "Globex&#x27;s own" in page
    assert "Acme&#x27;s own" not in page


def test_a_statement_planted_under_a_kept_name_is_never_run(acme):
    acme.job(title="Still listed")
    today(acme.rep, times=3)
    name, _, types = next(row for row in prepared() if "job_notes" in row[1])
    raw = psycopg.Cursor(connection.connection)
    try:
        types = ", ".join("text" if each == "unknown" else each for each in types)
        raw.connection.pgconn.exec_(f"deallocate {name}; prepare {name} ({types}) as select 1 / 0".encode())
        assert (name, True) in [(row[0], "1 / 0" in row[1]) for row in prepared()]
        assert "Still listed" in today(acme.rep)
    finally:
        connection.close()


def test_nothing_is_prepared_behind_a_pooler(acme):
    """test_several_servers.py opens the job list through a real one."""
    connection.close()
    with patch.object(psycopg.ConnectionInfo, "backend_pid", PropertyMock(return_value=1)):
        today(acme.rep, times=3)
    assert prepared() == []


def test_jit_is_off_inside_a_scope_and_only_there(acme):
    with connection.cursor() as cursor:
        cursor.execute("set jit = on")
        try:
            with acme.service():
                assert cursor.execute("show jit").fetchone() == ("off",)
            assert cursor.execute("show jit").fetchone() == ("on",)
        finally:
            cursor.execute("reset jit")
