"""Reading a database's objects from Postgres's catalogue, each with the SQL that makes and drops it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psycopg
from django.apps.registry import Apps
from psycopg import sql
from psycopg.rows import namedtuple_row

from velocity.database.sql_files import WEB_ROLE_MARK, quoted_web_role, with_web_role

Connection = psycopg.Connection[Any]

QUERY = Path(__file__).with_name("catalogue.sql")
# The names that Django, or Postgres on its behalf, gives to the constraints and indexes of a model's fields.
AUTOMATIC_NAME = re.compile(r"_(pkey|key|check|[0-9a-f]{8}(_like|_uniq|_fk_\w*)?)\d*$")
DEPENDENCIES = """
select concat_ws('/', classid::regclass, objid, objsubid), concat_ws('/', refclassid::regclass, refobjid, refobjsubid)
from pg_depend where deptype in ('n', 'a') and objid >= 16384 -- Lower ids are Postgres's own.
"""
PRIVATE_TABLES = "select relname from pg_class where relnamespace = 'velocity'::regnamespace and relkind = 'r'"


@dataclass
class Item:
    """One object in the database. Two are equal if the same SQL makes them."""

    kind: str
    create: str
    drop: str = field(compare=False)
    # A routine's arguments and result. While they stay the same, it can be replaced without being dropped.
    signature: str | None = field(default=None, compare=False)
    belongs_to_a_model: bool = field(default=False, compare=False)
    needs: set[str] = field(default_factory=set, compare=False)


# Keyed by a description, such as "policy may_read on public.jobs".
Snapshot = dict[str, Item]


class Catalogue:
    def __init__(self, connection: Connection, apps: Apps) -> None:
        """`apps` holds the models as the database's migrations left them."""
        self.connection = connection
        self._model_tables = {"public.django_migrations"}
        self._model_parts = {("column", "public.django_migrations", name) for name in ("id", "app", "name", "applied")}
        for model in apps.get_models(include_auto_created=True):
            if model._meta.managed:
                self._note_model(model._meta)

    def snapshot(self) -> Snapshot:
        with self.connection.transaction(force_rollback=True):
            # With no schema on the path, Postgres writes every name in full.
            self.connection.execute("set local search_path = ''; set local jit = off")
            rows = self.connection.cursor(row_factory=namedtuple_row).execute(QUERY.read_text("utf-8")).fetchall()
            dependencies = self.connection.execute(DEPENDENCIES).fetchall()
            registered = self._registry_rows()

        items: Snapshot = {}
        keys: dict[str, str] = {}
        web_role = quoted_web_role()
        for row in (_with_placeholder(each, web_role) for each in rows):
            key = f"{row.kind} {row.name}"
            items[key] = Item(row.kind, row.make, row.unmake, row.signature, self._belongs_to_a_model(row))
            keys.update(dict.fromkeys(filter(None, [key, *row.addresses]), key))
            dependencies += [(key, address) for address in row.needs if address]
        for pair in dependencies:
            # A column of a view or a type has no item of its own, so its address falls back to the whole's.
            user, used = (keys.get(address) or keys.get(address.rpartition("/")[0] + "/0") for address in pair)
            if user and used and user != used:
                items[user].needs.add(used)
        return items | registered

    def run(self, statements: str) -> None:
        if statements:
            self.connection.execute(with_web_role(statements))

    def _note_model(self, meta: Any) -> None:
        table = f"public.{meta.db_table}"
        self._model_tables.add(table)
        for model_field in meta.local_concrete_fields:
            self._model_parts.add(("column", table, model_field.column))
            if model_field.has_db_default():
                self._model_parts.add(("default", table, model_field.column))
        for named in (*meta.constraints, *meta.indexes):
            self._model_parts |= {("constraint", table, named.name), ("index", table, named.name)}

    def _belongs_to_a_model(self, row: Any) -> bool:
        if row.on_table not in self._model_tables:
            return False
        if row.kind == "default" and "default velocity." in row.make:  # A file has replaced the model's db_default.
            return False
        if row.kind == "table" or (row.kind in {"constraint", "index"} and AUTOMATIC_NAME.search(row.part)):
            return True
        return (row.kind.removeprefix("generated "), row.on_table, row.part) in self._model_parts

    def _registry_rows(self) -> Snapshot:
        """In a database that was only ever migrated, each row in schema `velocity` was put there by a file."""
        items = {}
        for (name,) in self.connection.execute(PRIVATE_TABLES).fetchall():
            query = sql.SQL("select quote_literal(to_jsonb(t)) from velocity.{} t").format(sql.Identifier(name))
            table = f"velocity.{name}"
            for (row,) in self.connection.execute(query):
                items[f"row {row} of {table}"] = Item(
                    "row",
                    f"insert into {table} select * from jsonb_populate_record(null::{table},\n    {row})",
                    f"delete from {table} t where to_jsonb(t) =\n    {row}",
                    needs={f"table {table}"},
                )
        return items


def _with_placeholder(row: Any, web_role: str) -> Any:
    texts = {name: getattr(row, name).replace(web_role, WEB_ROLE_MARK) for name in ("name", "make", "unmake")}
    return row._replace(**texts)
