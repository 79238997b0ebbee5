"""The identity scope: one transaction in which Postgres holds a signed token and judges every row by it."""

import json
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any
from uuid import UUID

import psycopg
from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.utils import CursorWrapper

OWNER_ALIAS = "owner"
# The second column says whether prepared statements are safe here, and is asked now to save a round trip.
# A pooler gives its client a process id of its own making, and the next transaction may reach another session.
# A statement made by PREPARE is not psycopg's: injected SQL could have left it under one of psycopg's names, for the
# next person's request to run.
# Policies inflate a plan's cost, so Postgres would compile queries that run in a millisecond. JIT is turned off for
# the transaction, since a pooler would not keep a session's setting.
ENTER = """
select velocity.enter(%s)::text,
    pg_catalog.pg_backend_pid() = %s and not exists (select from pg_catalog.pg_prepared_statements where from_sql),
    pg_catalog.set_config('jit', 'off', true)
"""


class NoIdentity(RuntimeError):
    """A query ran outside any identity scope, where row-level security would silently return no rows."""


@dataclass
class Scope:
    token: str
    alias: str
    # What Postgres made of the token: its checked claims and the names for the page header. None if refused.
    claims: dict[str, Any] | None = None
    may_prepare: bool = False

    def present(self, token: str) -> None:
        """Hand Postgres a token, for the rest of this transaction only."""
        connection = connections[self.alias]
        # psycopg's own cursor keeps the token out of both Django's query log and the statement's text.
        with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
            cursor.execute(ENTER, [token, cursor.connection.info.backend_pid], prepare=False)
            answer, self.may_prepare, _ = cursor.fetchone() or (None, False, None)
        self.token, self.claims = token, json.loads(answer) if answer else None


class _OpenScopes(threading.local):
    def __init__(self) -> None:
        self.stack: list[Scope] = []


_open = _OpenScopes()


@contextmanager
def token_scope(token: str, using: str = DEFAULT_DB_ALIAS) -> Iterator[Scope]:
    """Run the block under `token`. A nested scope is a savepoint, and the outer identity is restored after it."""
    outer = next((scope for scope in reversed(_open.stack) if scope.alias == using), None)
    scope = Scope(token, using)
    with transaction.atomic(using=using):
        scope.present(token)
        _open.stack.append(scope)
        try:
            yield scope
        finally:
            _open.stack.remove(scope)
        # A rollback to the savepoint brings the outer token back by itself.
        if connections[using].savepoint_ids and not transaction.get_rollback(using):
            Scope(token, using).present(outer.token if outer else "")


def current() -> Scope | None:
    return _open.stack[-1] if _open.stack else None


def current_alias() -> str:
    return _open.stack[-1].alias if _open.stack else DEFAULT_DB_ALIAS


def claim(name: str) -> Any:
    """What Postgres said of the current bearer, such as their organisation's `currency`. Empty outside a scope."""
    scope = current()
    return (scope.claims.get(name) or "") if scope and scope.claims else ""


def current_org_id() -> UUID | None:
    org_id = claim("org_id")
    return UUID(org_id) if org_id else None


def cursor() -> CursorWrapper:
    """A cursor for raw SQL on the database that the current scope is open on."""
    return connections[current_alias()].cursor()


@cache
def _names_a_guarded_table() -> re.Pattern[str]:
    tables = [model._meta.db_table for model in apps.get_models() if not model.__module__.startswith("django.")]
    return re.compile(f'"({"|".join(tables)})"')


def _refuse_outside_a_scope(execute: Callable[..., Any], sql: Any, params: Any, many: bool, context: Any) -> Any:
    alias = context["connection"].alias
    in_scope = any(scope.alias == alias and scope.claims for scope in _open.stack)
    if not in_scope and (table := _names_a_guarded_table().search(str(sql))):
        raise NoIdentity(
            f"{table[0]} was queried with no identity, so Postgres would show no rows. Evaluate the query inside "
            "a signed-in request, or inside `with accounts.scopes.service_scope(org_id, purpose):`."
        )
    return execute(sql, params, many, context)


def guard_connection(connection: BaseDatabaseWrapper, **kwargs: Any) -> None:
    if connection.alias != OWNER_ALIAS and _refuse_outside_a_scope not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _refuse_outside_a_scope)


class Router:
    """Queries follow the open scope. Only the owner migrates."""

    def db_for_read(self, model: Any, **hints: Any) -> str:
        return current_alias()

    db_for_write = db_for_read

    def allow_relation(self, *args: Any, **hints: Any) -> bool:
        return True

    def allow_migrate(self, db: str, *args: Any, **hints: Any) -> bool:
        return db == OWNER_ALIAS
