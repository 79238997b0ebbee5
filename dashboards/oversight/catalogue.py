"""The web role's grants and policies as Postgres's catalogue has them now, and what they come to for each role."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum

from django.db import connection

from accounts.guard.tokens import VIEWER
from accounts.models import Role

ROLES = [*Role.values, VIEWER]
COMMANDS = ["select", "insert", "update", "delete"]
RELATIONS = """
    select c.oid, c.oid::regclass::text, c.relrowsecurity, case c.relkind when 'v' then pg_get_viewdef(c.oid) end
    from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where n.nspname not in ('pg_catalog', 'information_schema') and c.relkind in ('r', 'p', 'v', 'm', 'f') order by 2
"""
GRANTS = """
    select command, array[]::text[] from unnest(%(commands)s::text[]) command
    where has_table_privilege(%(oid)s::oid, command)
    union all
    select command, array_agg(attname::text order by attnum)
    from unnest(array['select', 'insert', 'update']) command, pg_attribute
    where attrelid = %(oid)s::oid and attnum > 0 and not attisdropped and not has_table_privilege(attrelid, command)
      and has_column_privilege(attrelid, attnum, command)
    group by command
"""
POLICIES = """
    select policyname::text, lower(cmd), permissive = 'PERMISSIVE', qual, with_check from pg_policies
    where (schemaname, tablename) = (select relnamespace::regnamespace::name, relname from pg_class where oid = %s)
      and roles && array['public', current_user]::name[]
    order by permissive desc, array_position(array['SELECT', 'INSERT', 'UPDATE', 'DELETE'], cmd), policyname
"""
HAS_ROLE = re.compile(r"SELECT velocity\.has_role\(VARIADIC ARRAY\[([^]]*)\]\) AS has_role")
BY_ROLE = re.compile(
    r"CASE \( SELECT velocity\.first_role\(VARIADIC ARRAY\[([^]]*)\]\) AS first_role\)( WHEN .*) ELSE NULL::boolean END"
)
OWN_ORGANISATION = re.compile(r"(\w+\.)?(org_)?id = \( SELECT velocity\.org_id\(\) AS org_id\)")
FOLLOWS_TABLE = re.compile(r"EXISTS \( SELECT FROM (\w+) (\w+ )?WHERE ")
# True of any row, unless the writer has claimed to be an import.
NOT_LINKED = "current_setting('velocity.linked'::text, true) IS DISTINCT FROM 'on'::text"
SIGNED_IN = "( SELECT velocity.claims() AS claims) IS NOT NULL"


class Reach(IntEnum):
    """How many of its own organisation's rows a role can reach. Ordered so that AND is `min` and OR is `max`."""

    NONE, SOME, ALL = range(3)


@dataclass(frozen=True)
class Policy:
    name: str
    command: str
    is_permissive: bool
    using: str | None
    check: str | None


@dataclass(frozen=True)
class Relation:
    name: str
    has_row_security: bool
    view: str | None
    # Command to columns; no columns means the whole row.
    grants: dict[str, list[str]]
    policies: list[Policy] = field(default_factory=list)


def read() -> dict[str, Relation]:
    relations = {}
    with connection.cursor() as cursor:
        cursor.execute(RELATIONS)
        for oid, name, has_row_security, view in cursor.fetchall():
            cursor.execute(GRANTS, {"oid": oid, "commands": COMMANDS})
            grants = dict(sorted(cursor.fetchall(), key=lambda grant: COMMANDS.index(grant[0])))
            cursor.execute(POLICIES, [oid])
            policies = [
                Policy(policy, command, is_permissive, _one_line(using), _one_line(check))
                for policy, command, is_permissive, using, check in cursor.fetchall()
            ]
            relations[name] = Relation(name, has_row_security, _one_line(view), grants, policies)
    return relations


def reach(relations: dict[str, Relation], name: str, role: str, command: str) -> Reach:
    """Evaluate the policies for `role`. A condition that depends on the row or on teams counts as SOME."""
    relation = relations[name]

    def of(condition: str) -> Reach:
        while condition.startswith("(") and list(_outside_brackets(condition)) == [len(condition) - 1]:
            condition = condition[1:-1].strip()
        if case := BY_ROLE.fullmatch(condition):
            arm = next((arm for arm in _split(case[2], " WHEN ") if arm.startswith(f"'{role}'")), None)
            return of(arm.partition(" THEN ")[2]) if arm and f"'{role}'" in case[1] else Reach.NONE
        for word, combine in ((" OR ", max), (" AND ", min)):
            if len(parts := _split(condition, word)) > 1:
                return combine(map(of, parts))
        if roles := HAS_ROLE.fullmatch(condition):
            return Reach.ALL if f"'{role}'" in roles[1] else Reach.NONE
        if OWN_ORGANISATION.fullmatch(condition) or condition in {SIGNED_IN, NOT_LINKED, "true"}:
            return Reach.ALL
        if (parent := FOLLOWS_TABLE.match(condition)) and parent[1] in relations.keys() - {name}:
            return min(Reach.SOME, reach(relations, parent[1], role, "select"))
        return Reach.SOME

    if command not in relation.grants:
        return Reach.NONE
    if relation.view:
        selects = [_split(select, " WHERE ") for select in _split(relation.view.rstrip(";"), " UNION ")]
        return max(of(_split(parts[1], " GROUP BY ")[0]) if parts[1:] else Reach.SOME for parts in selects)
    if not relation.has_row_security:
        return Reach.ALL
    verdicts: dict[bool, list[Reach]] = {True: [], False: []}
    for policy in relation.policies:
        if policy.command in {command, "all"}:
            conditions = [policy.using] if command in {"select", "delete"} else [policy.using, policy.check]
            verdicts[policy.is_permissive].append(min(map(of, filter(None, conditions)), default=Reach.NONE))
    return min([max(verdicts[True], default=Reach.NONE), *verdicts[False]])


def _one_line(sql: str | None) -> str | None:
    return sql and " ".join(sql.split())


def _outside_brackets(sql: str) -> Iterator[int]:
    depth, is_quoted = 0, False
    for position, character in enumerate(sql):
        is_quoted ^= character == "'"
        if not is_quoted:
            depth += (character == "(") - (character == ")")
            if depth == 0:
                yield position


def _split(sql: str, word: str) -> list[str]:
    cuts = [position for position in _outside_brackets(sql) if sql.startswith(word, position)]
    starts = [0, *(cut + len(word) for cut in cuts)]
    return [sql[start:end] for start, end in zip(starts, [*cuts, len(sql)], strict=True)]
