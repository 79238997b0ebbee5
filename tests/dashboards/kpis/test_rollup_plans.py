"""Upkeep reads each row a few times, even in an organisation that Postgres's statistics have not met yet."""

import pytest

from accounts.scopes import Purpose, purpose_scope
from dashboards.kpis import rollups
from velocity.database.rows import rows

JOBS = 300
FILL = f"""
insert into jobs (org_id, reference, title, status, created_at, completed_at, claim_amount)
select %s, n, 'Roof', 'completed', now() - n * interval '9 hours', now() - n * interval '8 hours', 100
from generate_series(1, {JOBS}) n
"""
PAY = "insert into payments (org_id, job_id, amount, method) select org_id, id, 5, 'card' from jobs where org_id = %s"
READ = "select seq_tup_read + idx_tup_fetch from pg_stat_xact_user_tables where relid = %s::regclass"


@pytest.mark.parametrize(("chore", "table"), [(rollups.compact, "job_rollups"), (rollups.differences, "jobs")])
def test_a_first_import_is_not_read_once_for_each_of_its_rows(acme, globex, owner, chore, table):
    for cast in (globex, acme):
        owner.execute("analyze jobs, payments, job_rollups")
        owner.execute(FILL, [cast.org.id])
        owner.execute(PAY, [cast.org.id])
    [(own, stored)] = owner.execute(f"select count(*) filter (where org_id = %s), count(*) from {table}", [acme.org.id])
    with purpose_scope(acme.org.id, Purpose.ROLLUP_UPKEEP):
        [(before,)] = rows(tuple, READ, [table])
        chore(acme.org.id)
        [(after,)] = rows(tuple, READ, [table])
    assert JOBS <= after - before < 20 * own + 3 * stored
