"""Fifty organisations with three years of work, half of it in `org-0` with its 200 reps and 20 teams.

The rows are in data/. They are written with triggers and indexes off, and then indexed and rolled up.
"""

import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from hashlib import md5
from pathlib import Path
from uuid import UUID

from accounts.signin.hashing import BoundedArgon2
from tests.support.commands import velocity
from velocity.database.embedded import OWNER_ROLE, SUPERUSER, WEB_ROLE, EmbeddedPostgres

PASSWORD = "only for the benchmark"
BYPASSING_ROLE, UNTRIGGERED_ROLE = "bench_bypassing", "bench_untriggered"
FILLED = [
    *("jobs", "customers", "customer_keys", "visits", "visit_people", "payments", "prospects", "prospect_events"),
    *("job_notes", "audit_entries", "velocity.job_stamps"),
]
WHILE_BUILDING = {
    "fsync": "off",
    "full_page_writes": "off",
    "wal_level": "minimal",
    "max_wal_senders": "0",
    "max_wal_size": "8GB",
    "autovacuum": "off",
    "jit": "off",
    "work_mem": "256MB",
    "maintenance_work_mem": "512MB",
    "max_parallel_maintenance_workers": "0",
}
# What the baselines connect as. The product refuses to serve as either.
BASELINE_ROLES = f"""
create role {BYPASSING_ROLE} login bypassrls password '{PASSWORD}' in role {WEB_ROLE};
create role {UNTRIGGERED_ROLE} login password '{PASSWORD}' in role {WEB_ROLE};
alter role {UNTRIGGERED_ROLE} set session_replication_role = replica;
"""
# Unlike dropping an index, this leaves the constraints that rest on it. REINDEX makes it whole again.
SUSPEND_INDEXES = """
update pg_index set indisready = false, indisvalid = false where indrelid = any (%s::regclass[])
returning indexrelid::regclass::text
"""


def id_of(name):
    """The id of an organisation ("0"), a person ("0/rep7"), a team ("0/3"), or "0/campaign1" or "0/carrier1"."""
    return UUID(md5(name.encode(), usedforsecurity=False).hexdigest())


@contextmanager
def database(folder, jobs):
    """A running embedded database of this size, built unless `folder` has it from an earlier run."""
    folder = Path(folder, f"{jobs}-jobs").resolve()
    whole = folder / "built"
    if not whole.exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    server = EmbeddedPostgres(folder)
    server.start()
    try:
        migrated = velocity("migrate", VELOCITY_DATA_DIR=str(folder))
        assert migrated.returncode == 0, migrated.stderr
        if not whole.exists():
            with _built_for_speed(server):
                _fill(server, jobs)
            whole.touch()
        with server.connect(SUPERUSER) as superuser:
            # Only what a migration has changed since.
            stale = "select relid::regclass::text from pg_stat_user_tables where n_mod_since_analyze > n_live_tup / 10"
            for (table,) in superuser.execute(stale).fetchall():
                superuser.execute(f"vacuum analyze {table}")
        yield server
    finally:
        server.stop()


@contextmanager
def _built_for_speed(server):
    def restart_after(*statements):
        with server.connect(SUPERUSER) as superuser:
            for statement in statements:
                superuser.execute(statement)
        server.stop()
        server.start()

    restart_after(*(f"alter system set {name} = '{setting}'" for name, setting in WHILE_BUILDING.items()))
    yield
    restart_after("alter system reset all")


def _fill(server, total):
    began = time.perf_counter()

    def run(statement):
        with server.connect(SUPERUSER) as superuser:
            superuser.execute(f"set session_replication_role = replica; set bench.jobs = {total:d}")
            superuser.execute(statement)

    def side_by_side(step, statements):
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(run, statements))
        print(f"     {total:,} jobs: {step} after {time.perf_counter() - began:.0f} s", flush=True)

    with server.connect(OWNER_ROLE) as owner, owner.transaction():
        hashed = BoundedArgon2().encode(PASSWORD, BoundedArgon2().salt())
        owner.execute("select set_config('bench.password', %s, true)", [hashed])
        owner.execute(_sql("people") + _sql("audit"))
    with server.connect(SUPERUSER) as superuser:
        indexes = [name for (name,) in superuser.execute(SUSPEND_INDEXES, [FILLED])]
        orgs = [org for (org,) in superuser.execute("select id from organisations order by slug")]
    side_by_side("drawn", [_sql("draw")])
    side_by_side("written", _sql("rows").split("\n\n")[1:])
    side_by_side("vacuumed", [f"vacuum (index_cleanup off) {table}" for table in FILLED])
    # Two indexes of one table can be built at once. The slowest, for search, go first.
    side_by_side("indexed", [f"reindex index {name}" for name in sorted(indexes, key=lambda name: "word" not in name)])
    side_by_side("analysed", [f"analyze {table}" for table in FILLED])
    side_by_side("rolled up", [f"select velocity.recount_rollups('{org}')" for org in orgs])
    with server.connect(SUPERUSER) as superuser:
        superuser.execute("set client_min_messages = warning; drop schema made cascade;" + BASELINE_ROLES)
        rest = superuser.execute("select relid::regclass::text from pg_stat_user_tables").fetchall()
    side_by_side("built", [f"vacuum analyze {table}" for (table,) in rest if table not in FILLED])


def _sql(name):
    return (Path(__file__).parent / "data" / f"{name}.sql").read_text()
