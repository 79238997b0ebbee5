"""An import's SQL. Postgres refuses COPY under row-level security, so each batch is one INSERT of whole columns."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from dashboards.jobs.fields import MODEL_FIELDS, Kind
from velocity.database import scope

from .memory import Packed
from .planning import Job

SQL_TYPES = {Kind.MONEY: "numeric", Kind.INTEGER: "integer", Kind.DAY: "date", Kind.TIME: "timestamptz"}
# The type of each column that is not text.
TYPES = {
    **{field.name: SQL_TYPES[field.kind] for field in MODEL_FIELDS if field.kind in SQL_TYPES},
    **{f"{field.name}_id": "uuid" for field in MODEL_FIELDS if field.kind is Kind.LINK},
    **dict.fromkeys(["id", "job_id", "author_id", "run_id", "started_by_id", "customer_id"], "uuid"),
    **dict.fromkeys(["said", "written"], "bytea"),
    **dict.fromkeys(["custom_values", "changes", "slots"], "jsonb"),
    **dict.fromkeys(["new", "changed"], "integer"),
    "amount": "numeric",
    "received_at": "timestamptz",
}
NOTES = "(select string_agg(body, E'\\n\\n') from job_notes n where n.org_id = j.org_id and n.job_id = j.id)"
# What can be asked of a job beside its columns.
DERIVED = {
    "notes": NOTES,
    "memory": "(select array[said, written] from imported_jobs i where i.id = j.id)",
    "paid": "(select coalesce(sum(amount), 0) from payments p where p.org_id = j.org_id and p.job_id = j.id)",
}
CUSTOMER_COLUMNS = ("customer_name", "customer_phone", "customer_email")
MATCH_CUSTOMERS = """
select to_json(velocity.match_customers(
    array(select json_array_elements_text(%s::json)), array(select json_array_elements_text(%s::json)),
    array(select json_array_elements_text(%s::json))
))::text
"""
# Each column's values, as a JSON list.
Columns = dict[str, str]


def lock_imports(*, wait: bool) -> bool:
    """Let an organisation run one import at a time. The lock is released when the transaction ends."""
    lock = "pg_advisory_xact_lock" if wait else "pg_try_advisory_xact_lock"
    [(taken,)] = _execute(f"select {lock}(hashtext('velocity import'), hashtext(%s))", [str(scope.current_org_id())])
    return wait or taken


def mark_as_bulk(is_bulk: bool, name: str = "") -> None:
    """While this is on, nobody is mailed about a job or a visit. Triggers can tell one import's writes by `name`."""
    settings = "select set_config('velocity.bulk', %s, true), set_config('velocity.import', %s, true)"
    _execute(settings, ["on" if is_bulk else "", name])


def roll_up() -> None:
    """Counts the jobs written so far, which would otherwise wait for the commit. See kpis/sql/job_rollups.sql."""
    for mode in ("immediate", "deferred"):
        _execute(f"set constraints velocity.count_waiting_jobs {mode}", [])


def find_jobs(references: Sequence[str], columns: Sequence[str], *, lock: bool = False) -> dict[str, Job]:
    return _find("reference", references, columns, "for no key update" if lock else "")


def lock_jobs(ids: Sequence[str], columns: Sequence[str], strength: str = "no key update") -> dict[str, Job]:
    return _find("id", ids, columns, f"for {strength}")


def _find(key: str, wanted: Sequence[str], columns: Sequence[str], locking: str) -> dict[str, Job]:
    if not wanted:
        return {}
    shown = [DERIVED.get(name) or (f"j.{name}::text" if _is_id(name) else f"j.{name}") for name in columns]
    # The lateral subquery forces one index lookup per job. The planner's statistics miss the rows that this
    # transaction has added, so a plain join would scan all of those again for every batch.
    # For the same reason any index that starts with the organisation looks as good as the right one. Asking for the
    # key's order, with sorting switched off, leaves no choice.
    typed = f"wanted::{TYPES.get(key, 'text')}"
    with _without_sorting():
        rows = _execute(
            f"select {', '.join(shown)} from json_array_elements_text(%s::json) wanted, lateral ("
            f"select * from jobs where org_id = %s and {key} between {typed} and {typed} "
            f"order by {key} limit 1 {locking}) j",
            [as_json(wanted), scope.current_org_id()],
        )
    jobs = (dict(zip(columns, row, strict=True)) for row in rows)
    return {job[key]: job for job in jobs}


@contextmanager
def _without_sorting() -> Iterator[None]:
    with scope.cursor() as cursor:
        cursor.execute("set local enable_sort = off")
        yield
        cursor.execute("set local enable_sort to default")


def as_columns(names: Sequence[str], rows: Sequence[Job]) -> Columns:
    return {name: as_json([row.get(name) for row in rows]) for name in names} if rows else {}


def insert(table: str, columns: Sequence[str], rows: Sequence[Job], on_conflict: str = "") -> None:
    _insert(table, as_columns(columns, rows), on_conflict)


def insert_jobs(columns: Columns) -> None:
    """Finds their customers together, which takes a third of the time that a trigger does for each row."""
    if columns.keys().isdisjoint(CUSTOMER_COLUMNS):
        _insert("jobs", columns)
        return
    [(customers,)] = _execute(MATCH_CUSTOMERS, [columns.get(name, "[]") for name in CUSTOMER_COLUMNS])
    _execute("set local velocity.linked = 'on'", [])
    _insert("jobs", columns | {"customer_id": customers})
    _execute("set local velocity.linked = ''", [])


def _insert(table: str, columns: Columns, on_conflict: str = "") -> None:
    if not columns:
        return
    names = ", ".join(columns)
    typed = ", ".join(f"{name}::{TYPES.get(name, 'text')}" for name in columns)
    arrays = ", ".join(["json_array_elements_text(%s::json)"] * len(columns))
    _execute(
        f"insert into {table} (org_id, {names}) select %s, {typed} from rows from ({arrays}) given ({names}) "
        + on_conflict,
        [scope.current_org_id(), *columns.values()],
    )


def update_jobs(columns: Sequence[str], jobs: Sequence[Job], changed: Iterable[str]) -> None:
    """The jobs must be locked. An upsert always uses the unique index, while UPDATE ... FROM might scan the table."""
    assignments = ", ".join(f"{name} = excluded.{name}" for name in changed)
    insert("jobs", columns, jobs, f"on conflict (org_id, reference) do update set {assignments}")


def remember(memories: Iterable[tuple[str, Packed]], *, may_exist: bool = True) -> None:
    rows = [
        {"id": job_id, "said": f"\\x{said.hex()}", "written": None if written is None else f"\\x{written.hex()}"}
        for job_id, (said, written) in memories
    ]
    replace = "on conflict (id) do update set said = excluded.said, written = excluded.written"
    insert("imported_jobs", ["id", "said", "written"], rows, replace if may_exist else "")


def delete(table: str, ids: Sequence[str]) -> int:
    statement = (
        f"delete from {table} where id = any (array(select json_array_elements_text(%s::json)::uuid)) returning 1"
    )
    return len(query(statement, as_json(ids))) if ids else 0


def query(statement: str, *parameters: Any) -> list[Any]:
    return _execute(statement, parameters)


def decoded(value: str) -> Any:
    """Django's connection hands jsonb over as text."""
    return json.loads(value, parse_float=Decimal)


def _is_id(column: str) -> bool:
    return TYPES.get(column) == "uuid"


def as_json(values: Any) -> str:
    return json.dumps(values, default=str, ensure_ascii=False)


def _execute(statement: str, parameters: Sequence[Any]) -> list[Any]:
    with scope.cursor() as cursor:
        cursor.execute(statement, parameters)
        return cursor.fetchall() if cursor.description else []
