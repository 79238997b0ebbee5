"""Reading every row of a database, and comparing a release's rows with what today's code made of them."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

TABLES = """
select oid::regclass::text from pg_class
where relkind in ('r', 'p') and relnamespace in ('public'::regnamespace, 'velocity'::regnamespace) order by 1
"""


@dataclass(frozen=True)
class Change:
    """What a migration is meant to do to one table's stored rows. See intended_changes.py."""

    migration: str
    table: str
    # Takes a released row, as a dict, and returns it as it should now be, or None if it should be gone.
    rewrite: Callable[[dict], dict | None] = dict
    adds_rows: bool = False


def read(connection):
    """Table: its rows, as JSON has them. Decimals stay text, so that no digit is lost."""
    connection.execute("set timezone = 'UTC'; set row_security = off")
    return {
        table: [
            json.loads(row, parse_float=str)
            for (row,) in connection.execute(f"select to_jsonb(t)::text from {table} t")
        ]
        for (table,) in connection.execute(TABLES).fetchall()
    }


def is_djangos(table):
    return table.startswith(("django_", "auth_"))


def empty_tables(tables):
    """Those that a release's data must have rows in, and has none. No row of `open_writes` outlasts its statement."""
    return [name for name, found in tables.items() if not (found or is_djangos(name) or name == "velocity.open_writes")]


def is_backed_up(table):
    return not is_djangos(table) and not table.startswith("velocity.")


def differences(released, today, changes):
    """A line for each table whose released rows are not today's. Later tables and columns are no difference."""
    found = []
    for table, expected in released.items():
        # Migrations list themselves, their models and their rollups in these.
        may_grow = is_djangos(table) or table == "velocity.rollup_tables"
        for change in (change for change in changes if change.table == table):
            expected = [row for row in map(change.rewrite, map(dict, expected)) if row is not None]
            may_grow |= change.adds_rows
        columns = sorted({column for row in expected for column in row})
        before, after = (
            Counter(json.dumps({name: row[name] for name in columns if name in row}) for row in each)
            for each in (expected, today.get(table, []))
        )
        lost, gained = before - after, after - before
        if lost:
            found.append(f"{table}: {lost.total()} rows lost or changed, such as {_example(lost, gained)}")
        elif gained and not may_grow:
            found.append(f"{table}: {gained.total()} rows added, such as {next(iter(gained))}")
    return found


def _example(lost, gained):
    row = json.loads(next(iter(lost)))
    for now in map(json.loads, gained):
        if "id" in row and now.get("id") == row["id"]:
            changed = (name for name in row if now.get(name, ...) != row[name])
            return f"{row['id']}: " + ", ".join(
                f"{name} {row[name]!r} is {now.get(name, 'gone')!r}" for name in changed
            )
    return row
