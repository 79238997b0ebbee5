"""Which tables there are and whose rows they hold, read from the catalogue so that a new table needs no code here."""

import shutil
import time
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from graphlib import TopologicalSorter
from typing import Any

import psycopg
from django.core.management import CommandError
from django.db import connections, transaction
from psycopg import sql

from velocity.backups.files import CHUNK_BYTES
from velocity.database.scope import OWNER_ALIAS

# Django's metadata is the migrations' to make, and so is what the private schema holds of no organisation.
TABLES = """
select concat(nullif(n.nspname, 'public') || '.', c.relname), array_agg(a.attname::text order by a.attnum)
from pg_class c join pg_namespace n on n.oid = c.relnamespace join pg_attribute a on a.attrelid = c.oid
where n.nspname in ('public', 'velocity') and c.relkind = 'r' and c.relname !~ '^(django|auth)_'
  and a.attnum > 0 and not a.attisdropped and a.attgenerated = ''
group by n.nspname, c.relname having n.nspname = 'public' or bool_or(a.attname = 'org_id') order by 1
"""
POINTERS = """
with named as (
    select c.oid, concat(nullif(n.nspname, 'public') || '.', c.relname) as name
    from pg_class c join pg_namespace n on n.oid = c.relnamespace
)
select source.name, target.name, condeferrable
from pg_constraint join named source on source.oid = conrelid join named target on target.oid = confrelid
where contype = 'f' and conrelid <> confrelid
"""
# Rows older than a NOT VALID check may break it, and must load all the same.
UNVALIDATED_CHECKS = """
select conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid) from pg_constraint
where contype = 'c' and not convalidated and connamespace = 'public'::regnamespace
"""

# A table with an org_id goes with its organisation. A test requires every other one to be named below.
# A login's tables, each with the column that names the login.
LOGIN_TABLES = {"users": "id", "authenticators": "user_id"}
# In a whole backup only.
INSTALLATION_TABLES = {
    "links": "they lead to this installation's address, and expire within days",
    "throttles": "they count attempts on this installation",
}
# In no backup.
PRIVATE_TABLES = {
    "velocity.open_writes": "empty between statements",
    "velocity.rollup_tables": "filled by migrations",
    "velocity.signing_keys": "a backup must not be able to sign tokens",
    "velocity.uncounted_jobs": "empty between transactions",
    "velocity.upkeep_lease": "lasts seconds",
}
LOCK_WAIT_SECONDS = 60


def owner() -> psycopg.Connection[Any]:
    connections[OWNER_ALIAS].ensure_connection()
    return connections[OWNER_ALIAS].connection


def columns_by_table() -> dict[str, list[str]]:
    return dict(owner().execute(TABLES).fetchall())


def is_migrated() -> bool:
    return bool(owner().execute("select where to_regclass('public.organisations') is not null").rowcount)


def holds_organisations() -> bool:
    return is_migrated() and bool(owner().execute("select from organisations limit 1").rowcount)


def applied_migrations() -> list[tuple[str, str]]:
    return owner().execute("select app, name from django_migrations order by id").fetchall()


def find_organisation(slug: str) -> dict[str, str]:
    found = is_migrated() and owner().execute("select id, name from organisations where slug = %s", [slug]).fetchone()
    if not found:
        raise CommandError(f'There is no organisation "{slug}".')
    return {"id": str(found[0]), "slug": slug, "name": found[1]}


def organisation_tables() -> list[str]:
    """The tables whose rows belong to one organisation, each after those that it points at."""
    names = ["organisations", *(table for table, columns in columns_by_table().items() if "org_id" in columns)]
    needs: dict[str, set[str]] = {name: {"organisations"} - {name} for name in names}
    for table, target, is_deferrable in owner().execute(POINTERS).fetchall():
        if table in needs and target in needs and not is_deferrable:
            needs[table].add(target)
    return list(TopologicalSorter(needs).static_order())


def of_organisation(table: str, org_id: str) -> sql.Composed:
    """The condition that an organisation's rows meet, in one of its own tables or of its logins'."""
    if table in LOGIN_TABLES:
        column = sql.Identifier(LOGIN_TABLES[table])
        return sql.SQL("{} in (select user_id from memberships where org_id = {})").format(column, org_id)
    return sql.SQL("{} = {}").format(sql.Identifier("id" if table == "organisations" else "org_id"), org_id)


def identifier(table: str) -> sql.Identifier:
    name = table.removeprefix("velocity.")
    return sql.Identifier("public" if name == table else "velocity", name)


def identifiers(tables: Iterable[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(identifier, tables))


def names(columns: list[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, columns))


def load(
    archive: zipfile.ZipFile, table: str, listed: dict[str, Any], *, into: str = "", only: sql.Composable | None = None
) -> None:
    """Copy a table's rows in from the archive. It is damaged unless all are there, and all meet `only`."""
    target = sql.Identifier(into) if into else identifier(table)
    statement = sql.SQL("copy {} ({}) from stdin").format(target, names(listed["columns"]))
    with owner().cursor() as cursor, archive.open(f"tables/{table}") as member:
        with cursor.copy(statement + sql.SQL(" where ") + only if only else statement) as rows:
            shutil.copyfileobj(member, rows, CHUNK_BYTES)
        if cursor.rowcount != listed["rows"]:
            raise ValueError(f"{table} has {cursor.rowcount} rows, not {listed['rows']}")


def stage(
    archive: zipfile.ZipFile, table: str, listed: dict[str, Any], only: sql.Composable | None = None
) -> sql.Identifier:
    """Load rows that need changing before they go in into `arriving_TABLE`, which lasts until the commit."""
    staged = f"arriving_{table}"
    statement = sql.SQL("create temp table {} on commit drop as select {} from {} with no data")
    owner().execute(statement.format(sql.Identifier(staged), names(listed["columns"]), identifier(table)))
    load(archive, table, listed, into=staged, only=only)
    return sql.Identifier(staged)


def analyze() -> None:
    owner().execute(sql.SQL("analyze (skip_locked) {}").format(identifiers(columns_by_table())))


@contextmanager
def dropped(constraints_query: str) -> Iterator[None]:
    """Inside a transaction, do without the constraints that the query lists until the block ends."""
    constraints = owner().execute(constraints_query).fetchall()
    for table, name, _ in constraints:
        owner().execute(f"alter table {table} drop constraint {name}")
    yield
    for table, name, definition in constraints:
        owner().execute(f"alter table {table} add constraint {name} {definition}")


@contextmanager
def advisory_lock(name: str) -> Iterator[None]:
    connection = owner()
    connection.execute("select pg_advisory_lock(hashtext(%s))", [name])
    try:
        yield
    finally:
        if not connection.closed:
            connection.execute("select pg_advisory_unlock(hashtext(%s))", [name])


@contextmanager
def without_triggers(tables: list[str]) -> Iterator[None]:
    """A transaction in which only constraints apply. Others go on reading, and their writes wait for its end.

    Nobody else ever sees a trigger disabled, because each is enabled again before the commit.
    """
    with transaction.atomic(using=OWNER_ALIAS):
        _lock(tables)
        owner().execute("set constraints all deferred")
        for table in tables:
            owner().execute(sql.SQL("alter table {} disable trigger user").format(identifier(table)))
        with dropped(UNVALIDATED_CHECKS):
            yield
            owner().execute("set constraints all immediate")
        for table in tables:
            owner().execute(sql.SQL("alter table {} enable trigger user").format(identifier(table)))


def _lock(tables: list[str]) -> None:
    # This first lock holds up no request, and makes autovacuum step aside.
    owner().execute("set local statement_timeout = 0")
    owner().execute(sql.SQL("lock table {} in share update exclusive mode").format(identifiers(tables)))
    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    while True:
        try:
            with transaction.atomic(using=OWNER_ALIAS):
                # Shorter than deadlock_timeout, so that this gives way before Postgres could cancel a request.
                owner().execute("set local statement_timeout = '500ms'")
                owner().execute(sql.SQL("lock table {} in share row exclusive mode").format(identifiers(tables)))
                owner().execute("set local statement_timeout = 0")
            return
        except (psycopg.errors.QueryCanceled, psycopg.errors.DeadlockDetected, psycopg.errors.LockNotAvailable):
            if time.monotonic() > deadline:
                raise CommandError(
                    "A long write, such as an import, is under way. Nothing was changed; try again later."
                ) from None
            time.sleep(0.5)
