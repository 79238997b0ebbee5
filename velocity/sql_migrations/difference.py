"""The SQL that turns one snapshot into another."""

import re
from collections.abc import Iterable

from django.core.management import CommandError

from velocity.sql_migrations.catalogue import Item, Snapshot

# The order of creation, wherever dependencies leave a choice. Grants come after the policies that limit them.
KINDS = (
    *("table", "column", "type", "function", "procedure", "generated column", "default", "constraint", "index"),
    *("view", "row security", "policy", "trigger", "row", "grant"),
)
HOLDS_DATA = {"table", "column"}
STORES_RESULTS = {"generated column", "index"}


def changed(old: Snapshot, new: Snapshot) -> list[str]:
    return sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key))


def script(old: Snapshot, new: Snapshot) -> str:
    """Drop what has gone or changed, with all that depends on it, then create what is missing."""
    different = old.keys() & changed(old, new)
    replaced = {
        key for key in different & new.keys() if old[key].signature and old[key].signature == new[key].signature
    }
    # Postgres would keep the values that a function's old body computed.
    stale = {key for key in with_dependents(old, replaced) if old[key].kind in STORES_RESULTS}
    dropped = with_dependents(old, (different - replaced) | stale)
    if at_risk := sorted(key for key in dropped & new.keys() if old[key].kind in HOLDS_DATA):
        raise CommandError(
            f"Making {', '.join(at_risk)} again would lose its data. "
            "Alter it by hand in velocity/migrations/frozen/NAME.before.sql."
        )
    created = (new.keys() - old.keys()) | (dropped & new.keys()) | replaced
    drops = "".join(f"{old[key].drop};\n" for key in reversed(_in_order(old)) if key in dropped)
    for column, default in _added_with_defaults(old, new):
        new, created = new | {column: _with_default(new[column], new[default])}, created - {default}
    creations = [f"{_readable(new[key])};\n" for key in _in_order(new) if key in created]
    if any(new[key].signature for key in created):
        # Postgres records no dependencies for a body in quotes, so it may name something that is made further down.
        creations = ["set local check_function_bodies = off;\n", *creations, "reset check_function_bodies;\n"]
    return "\n".join(filter(None, [drops, *creations]))


def with_dependents(snapshot: Snapshot, keys: Iterable[str]) -> set[str]:
    found = set(keys)
    while more := {key for key, item in snapshot.items() if key not in found and item.needs & found}:
        found |= more
    return found


def _added_with_defaults(old: Snapshot, new: Snapshot) -> list[tuple[str, str]]:
    """The new columns of tables that may have rows, each with its default."""
    names = [key.removeprefix("column ") for key in new.keys() - old.keys() if new[key].kind == "column"]
    return [
        (f"column {name}", f"default {name}")
        for name in names
        if f"default {name}" in new
        and any(old[key].kind == "table" for key in new[f"column {name}"].needs & old.keys())
    ]


def _with_default(column: Item, default: Item) -> Item:
    """One statement, or existing rows would get null. It calls the default's functions, so it comes after them."""
    expression = default.create.partition(" set default ")[2]
    return Item("default", f"{column.create} default {expression}", column.drop, needs=column.needs | default.needs)


def _in_order(snapshot: Snapshot) -> list[str]:
    ordered: list[str] = []
    seen: set[str] = set()

    def visit(keys: Iterable[str]) -> None:
        for key in sorted(keys, key=lambda key: (KINDS.index(snapshot[key].kind), key)):
            if key not in seen:
                seen.add(key)
                visit(snapshot[key].needs & snapshot.keys())
                ordered.append(key)

    visit(snapshot)
    return ordered


def _readable(item: Item) -> str:
    """Postgres prints a policy on one line. Break it before each AND and OR, indented by its depth in brackets."""
    if item.kind != "policy":
        return item.create
    depth, pieces = 0, []
    for piece in re.split(r"""('[^']*'|"[^"]*"|[()]| (?:AND|OR) )""", item.create):
        depth += (piece == "(") - (piece == ")")
        pieces.append("\n" + "  " * (depth + 1) + piece[1:] if piece in {" AND ", " OR "} else piece)
    return "".join(pieces)
