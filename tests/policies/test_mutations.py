"""`make mutate`: drops and loosens each policy in turn, and expects the matrix or the catalogue to object."""

import pytest

from tests.policies import catalogue, matrix

POLICIES = "select tablename, policyname, permissive, cmd, qual, with_check from pg_policies order by 1, 2"
# Not plain `true`, which the catalogue would object to without the matrix having to notice.
ALWAYS = "1 = 1"


def definition(table, name, kind, command, using, check):
    clauses = (f" using ({using})" if using else "") + (f" with check ({check})" if check else "")
    return f"create policy {name} on {table} as {kind} for {command}{clauses}"


def weakenings(table, name, kind, command, using, check):
    yield "dropped", ""
    if using:
        yield "USING loosened", definition(table, name, kind, command, ALWAYS, check)
    if check:
        yield "WITH CHECK loosened", definition(table, name, kind, command, using, ALWAYS)


@pytest.mark.mutation
def test_every_weakened_policy_is_noticed(world, owner, web, capsys):
    assert not any(catalogue.breaches(owner, rule) for rule in catalogue.RULES)
    survivors, tried = [], 0
    for policy in owner.execute(POLICIES).fetchall():
        table, name, _, command = policy[:4]
        actors = world.tokens()
        commands = matrix.COMMANDS if command == "ALL" else [command.lower()]
        rows = [row for row in world.rows if row.table == table]
        assert not [fault for row in rows for fault in matrix.mismatches(web, actors, row, commands)]
        assert not matrix.readable_by_nobody_without_fences([table])
        for how, weakened in weakenings(*policy):
            tried += 1
            owner.execute(f"drop policy {name} on {table}; {weakened}")
            try:
                noticed = any(any(matrix.mismatches(web, actors, row, commands)) for row in rows)
                noticed = noticed or any(catalogue.breaches(owner, rule) for rule in catalogue.RULES)
                if not (noticed or matrix.readable_by_nobody_without_fences([table])):
                    survivors.append(f"{table}.{name} {how}")
            finally:
                owner.execute(f"drop policy if exists {name} on {table}; {definition(*policy)}")
    with capsys.disabled():
        print(f"\n{tried - len(survivors)} of {tried} weakened policies were noticed")
    assert tried
    assert survivors == []
