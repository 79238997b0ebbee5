"""`import_jobs`, under row-level security with rollups and audit on, against a plain COPY of the same jobs.

    python -m tests.benchmarks.imports [ROWS [MORE_ROWS]]

Each side starts from an empty database of its own. MORE_ROWS 0 leaves out the test of linear time.
"""

import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import uuid4

from tests.benchmarks.results import Result, report
from tests.support.commands import MANAGE, environment, scratch_data_dir
from velocity.database.embedded import OWNER_ROLE, EmbeddedPostgres

ROWS, MORE_ROWS = 100_000, 500_000
COLUMNS = [
    *("reference", "title", "status", "outcome", "claim_amount", "created_at", "due_at", "completed_at"),
    *("customer_name", "customer_phone", "customer_email", "address"),
]
TEAMS = [f"Team {number}" for number in range(12)]
CAMPAIGNS = [f"Campaign {number}" for number in range(8)]
ADMIN = "admin@bench.example"
START = datetime(2025, 1, 1, tzinfo=UTC)


def jobs(count):
    """Eighteen months of jobs in no order of date, which gives each batch's rollups the least to merge."""
    chance = random.Random(1)
    for number in range(count):
        created = START + timedelta(minutes=chance.randrange(540 * 24 * 60))
        status = chance.choice(["completed"] * 6 + ["new", "scheduled", "in_progress", "cancelled"])
        is_done = status == "completed"
        yield [
            f"J-{number:07}",
            chance.choice(["Roof repair", "Hail damage", "Gutter replacement", "Flooded basement"]),
            status,
            chance.choice(["approved", "partial", "denied"]) if is_done else "",
            f"{chance.randrange(3_000_000) / 100:.2f}" if is_done else None,
            created,
            created + timedelta(days=21),
            created + timedelta(hours=chance.randrange(1, 900)) if is_done else None,
            f"Customer {chance.randrange(50_000)}",
            f"555-{chance.randrange(10_000):04}",
            f"customer{number}@example.com",
            f"{chance.randrange(1, 9999)} Example St, Springfield",
            chance.choice(TEAMS),
            chance.choice(CAMPAIGNS),
            chance.choice([ADMIN, ""]),
        ]


def run(data_dir, *arguments):
    """The seconds and peak megabytes of one command."""
    variables = environment(VELOCITY_DATA_DIR=data_dir, DATABASE_URL="", DATABASE_OWNER_URL="", SECRET_KEY="")
    with tempfile.TemporaryFile() as output:
        began = time.perf_counter()
        process = subprocess.Popen([*MANAGE, *map(str, arguments)], env=variables, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        output.seek(0)
        assert process.returncode == 0, output.read().decode()
    return seconds, usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)


@contextmanager
def empty_database():
    with scratch_data_dir() as data_dir:
        postgres = EmbeddedPostgres(Path(data_dir))
        postgres.start()
        try:
            run(data_dir, "create_org", "bench", "--name", "Bench", "--admin", ADMIN, "--timezone", "America/Chicago")
            with postgres.connect(OWNER_ROLE) as owner:
                yield data_dir, owner
        finally:
            postgres.stop()


def time_import(count):
    with empty_database() as (data_dir, owner):
        path = Path(data_dir) / "jobs.csv"
        with path.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow([*COLUMNS, "team", "campaign", "assignee"])
            writer.writerows(jobs(count))
        measured = run(data_dir, "import_jobs", path, "--org", "bench")
        written = owner.execute(
            "select (select count(*) from jobs), (select count(*) from audit_entries where table_name = 'jobs'), "
            "(select sum(created) from job_rollups where rollup_type = 'team' and grain = 'day')"
        ).fetchone()
        assert written == (count, count, count), written
        return measured


def time_copy(count):
    with empty_database() as (data_dir, owner):
        org, admin = owner.execute("select org_id, id from memberships").fetchone()
        ids = {ADMIN: admin, "": None} | {name: uuid4() for name in TEAMS + CAMPAIGNS}
        for name in TEAMS:
            owner.execute("insert into teams (id, org_id, name) values (%s, %s, %s)", [ids[name], org, name])
        for name in CAMPAIGNS:
            owner.execute(
                "insert into campaigns (id, org_id, name, status) values (%s, %s, %s, 'ended')", [ids[name], org, name]
            )
        path = Path(data_dir) / "jobs.csv"
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([*job[:-3], *(ids[name] for name in job[-3:]), org] for job in jobs(count))
        owner.execute("alter table jobs disable trigger user")
        columns = ", ".join([*COLUMNS, "team_id", "campaign_id", "assignee_id", "org_id"])
        statement = f"copy jobs ({columns}) from stdin (format csv, force_not_null (outcome))"
        began = time.perf_counter()
        with owner.cursor().copy(statement) as copy, path.open("rb") as file:
            while block := file.read(1 << 20):
                copy.write(block)
        return time.perf_counter() - began


def measure(rows=ROWS, more_rows=MORE_ROWS):
    copied = time_copy(rows)
    seconds, memory = time_import(rows)
    detail = f"{seconds:.1f} s against {copied:.1f} s"
    results = [
        Result(f"import of {rows:,} rows, over COPY", seconds / copied, "x", at_most=5, detail=detail),
        Result(f"import of {rows:,} rows, peak memory", memory, "MB", at_most=300),
    ]
    if more_rows:
        longer, memory = time_import(more_rows)
        growth = (longer / more_rows) / (seconds / rows)
        detail = f"{longer:.1f} s against {seconds:.1f} s"
        results += [
            # Indexes deepen as they grow, so linear is taken to allow half as much again.
            Result(f"time per row at {more_rows:,} rows, over that at {rows:,}", growth, "x", 1.5, detail=detail),
            Result(f"import of {more_rows:,} rows, peak memory", memory, "MB", at_most=300),
        ]
    return results


if __name__ == "__main__":
    sys.exit(report(measure(*map(int, sys.argv[1:]))))
