"""The real server over HTTP, against its baselines and against itself at a tenth of the size."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import date
from functools import partial
from itertools import count
from unittest.mock import patch

import psutil

from tests.benchmarks import dataset
from tests.benchmarks.driving import WARM_UP, Visitor, median_rates, median_times
from tests.benchmarks.results import Result
from tests.support import commands
from tests.support.database import value
from velocity.database.embedded import OWNER_ROLE

LARGE, SMALL = 1_000_000, 100_000
COSTED = 500
# From one match to a quarter of all jobs.
SEARCHES = ["J-1500000", "cordanel", "cordan", "ana cordanel roof", "cedar", "roof"]
DRILL_DOWN = "/kpis/jobs/?count=completed&period=last-12-months"
PAGE_500 = """
select (extract(epoch from created_at) * 1e6)::bigint || '_' || replace(id::text, '-', '') from jobs
where org_id = md5('0')::uuid order by created_at desc, id desc offset 25 * 499 - 1 limit 1
"""


def ratio(measure, first, second, rounds=300, **target):
    top, bottom = median_times(first, second, rounds)
    return Result(measure, top / bottom, "x", detail=f"{top:.1f} ms against {bottom:.1f} ms", **target)


@contextmanager
def product(database):
    with commands.serving("serve", VELOCITY_DATA_DIR=str(database.data_dir)) as server:
        yield server


@contextmanager
def baseline(database, role):
    variables = {"VELOCITY_DATA_DIR": str(database.data_dir), "VELOCITY_URL": "http://127.0.0.1"}
    with (
        patch.object(commands, "MANAGE", [sys.executable, "-m", "tests.benchmarks.baseline"]),
        commands.serving(role, VELOCITY_LOG_FORMAT="json", **variables) as server,
    ):
        yield server


def against_no_policies(database, server):
    rep = Visitor(server, "rep0")
    with baseline(database, dataset.BYPASSING_ROLE) as other, database.connect(OWNER_ROLE) as owner:
        unguarded = Visitor(other, "rep0")
        assert _table(rep.read("/jobs/")) == _table(unguarded.read("/jobs/"))
        measure = "rep's job list, against the same page bypassing RLS"
        yield ratio(measure, rep.getter("/jobs/"), unguarded.getter("/jobs/"), 1000, at_most=1.2)

        rep_id = value(owner, "select md5('0/rep0')::uuid")
        stock = (Visitor(other, "admin"), f"/stock-admin/jobs/job/?assignee__id__exact={rep_id}")
        ours, theirs = median_rates((rep, "/jobs/"), stock)
        measure = "rep's job list, against a stock admin list, in requests a second"
        yield Result(measure, ours / theirs, "x", at_least=10, detail=f"{ours:.0f} against {theirs:.1f}")

        today = date.today()  # noqa: DTZ011 - Any twelve months serve.
        months = f"from={date(today.year - (today.month < 12), today.month % 12 + 1, 1)}&to={today}"
        slt, counting = Visitor(server, "slt"), Visitor(other, "slt")
        rolled_up, live = f"/api/kpis/?by=month&{months}", f"/api/live-kpis/?{months}"
        assert json.loads(slt.read(rolled_up))["rows"] == json.loads(counting.read(live))["rows"]
        # Each live read would empty the processor's caches for the next quick one, so those come ten at a time.
        slow, quick = median_times(counting.getter(live), lambda: [slt.open(rolled_up).read() for _ in range(10)], 30)
        measure, detail = (
            "12-month KPIs, times faster than a live GROUP BY",
            f"{quick / 10:.1f} ms against {slow:.0f} ms",
        )
        yield Result(measure, slow / quick * 10, "x", at_least=50, detail=detail)


def against_a_tenth(large, server, small):
    with product(small) as other, large.connect(OWNER_ROLE) as owner, small.connect(OWNER_ROLE) as small_owner:
        deep = [f"/jobs/?after={value(each, PAGE_500)}" for each in (owner, small_owner)]
        for name, who, paths in (
            ("job list", "rep0", ["/jobs/"] * 2),
            ("page 500", "admin", deep),
            ("KPI page", "slt", ["/kpis/"] * 2),
            ("drill-down", "slt", [DRILL_DOWN] * 2),
        ):
            calls = (Visitor(each, who).getter(path) for each, path in zip((server, other), paths, strict=True))
            yield ratio(f"{name}, at {LARGE:,} against {SMALL:,} jobs", *calls, at_most=1.3)


def admin_against_rep(database, server):
    admin, reps_list = Visitor(server, "admin"), Visitor(server, "rep0").getter("/jobs/")
    for words in SEARCHES:
        path = f"/jobs/?q={words.replace(' ', '+')}"
        assert "J-1" in _table(admin.read(path)), f"nothing matches {words}"
        yield ratio(
            f"admin's search for \"{words}\", against the rep's list", admin.getter(path), reps_list, 80, at_most=3
        )
    for path in ("/jobs/", "/admin/jobs/job/"):
        yield ratio(f"admin's {path}, against the rep's list", admin.getter(path), reps_list, 80, at_most=10)


def against_no_triggers(database, server):
    with baseline(database, dataset.UNTRIGGERED_ROLE) as other, database.connect(OWNER_ROLE) as owner:
        pick = "select id, version from jobs where assignee_id = md5('0/rep0')::uuid and status = 'new' limit 2"
        jobs = owner.execute(pick).fetchall()

        def flip(visitor, job_id, first_version, turns):
            turn = next(turns)
            status = "new" if turn % 2 else "completed"
            visitor.open(f"/jobs/{job_id}/status/", 302, status=status, version=first_version + turn).read()

        def written(job_id):
            return value(owner, "select count(*) from audit_entries where row_id = %s", [job_id])

        before = [written(job_id) for job_id, _ in jobs]
        flips = [
            partial(flip, Visitor(each, "rep0"), *job, count()) for each, job in zip((server, other), jobs, strict=True)
        ]
        # With the warm-up an even number, so that both jobs end as they began.
        yield ratio("status update, against the same with rollup and audit triggers off", *flips, 401, at_most=1.3)
        assert [written(job_id) - was for (job_id, _), was in zip(jobs, before, strict=True)] == [416, 0]


def memory(database, server):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda number: Visitor(server, f"rep{number}"), range(16)))
    sizes = []
    for extension in ("csv", "xlsx"):
        started = time.perf_counter()
        response = Visitor(server, "admin").open(f"/jobs/?format={extension}")
        sent = sum(map(len, iter(partial(response.read, 1 << 20), b"")))
        sizes.append(f"{extension}: {sent / 1e6:.0f} MB sent in {time.perf_counter() - started:.0f} s")
    processes = [psutil.Process(server.pid), *psutil.Process(server.pid).children()]
    peak = max(_peak_megabytes(process.pid) for process in processes)
    yield Result("peak memory of a server process, full exports included", peak, " MB", 150, detail=", ".join(sizes))


def costs(database, server):
    """What one request takes of each tier. These have no targets: they say what runs out first."""
    postmaster = int((database.cluster / "postmaster.pid").read_text().split()[0])
    rep, slt = Visitor(server, "rep1"), Visitor(server, "slt")
    with database.connect(OWNER_ROLE) as owner:
        pick = "select id, version, status from jobs where assignee_id = md5('0/rep1')::uuid limit %s"
        jobs = iter(owner.execute(pick, [COSTED + WARM_UP]).fetchall())

        def update():
            job_id, version, status = next(jobs)
            status = "new" if status == "completed" else "completed"
            rep.open(f"/jobs/{job_id}/status/", 302, status=status, version=version).read()

        for name, call in (("job list", rep.getter("/jobs/")), ("KPI page", slt.getter("/kpis/")), ("update", update)):
            for _ in range(WARM_UP):
                call()
            before = _cpu_seconds(server.pid), _cpu_seconds(postmaster)
            for _ in range(COSTED):
                call()
            web, postgres = (
                (_cpu_seconds(pid) - was) * 1000 / COSTED
                for pid, was in zip((server.pid, postmaster), before, strict=True)
            )
            yield Result(
                f"{name}, server's CPU over Postgres's",
                web / postgres,
                "x",
                detail=f"{web:.1f} ms against {postgres:.1f} ms",
            )
        yield Result(
            "database size per job", value(owner, "select pg_database_size(current_database())") / LARGE / 1000, " kB"
        )


def _cpu_seconds(pid):
    parent = psutil.Process(pid)
    return sum(sum(process.cpu_times()[:4]) for process in (parent, *parent.children()))


def _table(page):
    return page[page.index("<tbody>") : page.index("</tbody>")]


def _peak_megabytes(pid):
    with open(f"/proc/{pid}/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6


def measure(folder, only=()):
    with ExitStack() as stack:
        large, small = (stack.enter_context(dataset.database(folder, size)) for size in (LARGE, SMALL))
        server = stack.enter_context(product(large))
        parts = {
            "baselines": against_no_policies,
            "size": partial(against_a_tenth, small=small),
            "admin": admin_against_rep,
            "writes": against_no_triggers,
            "costs": costs,
            "memory": memory,
        }
        for name in only or parts:
            yield from parts[name](large, server)
