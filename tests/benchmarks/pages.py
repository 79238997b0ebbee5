"""The real server's pages over HTTP, against their baselines and against themselves at a tenth of the size."""

import json
from datetime import date

from tests.benchmarks import dataset
from tests.benchmarks.dataset import id_of
from tests.benchmarks.driving import Visitor, rates, times
from tests.benchmarks.results import ratio
from tests.benchmarks.stage import baseline, product
from tests.support.database import value
from velocity.database.embedded import OWNER_ROLE

YARDSTICK = f"/stock-admin/jobs/job/?assignee__id__exact={id_of('0/rep0')}"
FILTERED_KPIS = f"/kpis/?team={id_of('0/0')}&custom.carrier={id_of('0/carrier1')}"
WEEK = f"/schedule/?view=week&team={id_of('0/0')}"
DRILL_DOWN = "/kpis/jobs/?count=completed&period=last-12-months"
# From one match to a quarter of all jobs.
SEARCHES = ["J-1002000", "cordanel", "cordan", "ana cordanel roof", "cedar", "roof"]
PAGE_500 = """
select (extract(epoch from created_at) * 1e6)::bigint || '_' || replace(id::text, '-', '') from (
    select created_at, id from jobs where org_id = %s order by created_at desc, id desc limit 25 * 499
) earlier order by created_at, id limit 1
"""
# The rep's newest job that has the most to show: a crew, a payment, own fields and a history.
FULL_JOB = """
select id, customer_id from jobs j where org_id = %s and assignee_id = %s order by
    exists (select from payments p where p.org_id = j.org_id and job_id = j.id) desc,
    exists (select from visit_people p where p.org_id = j.org_id and job_id = j.id and not is_assignee) desc,
    created_at desc
limit 1
"""


def pages_of(database):
    """Each page's name, who opens it, and its path."""
    with database.connect(OWNER_ROLE) as owner:
        job, customer = owner.execute(FULL_JOB, [id_of("0"), id_of("0/rep0")]).fetchone()
        deep = value(owner, PAGE_500, [id_of("0")])
    return {
        "rep's job list": ("rep0", "/jobs/"),
        "Today": ("rep0", "/today/"),
        "job's page": ("rep0", f"/jobs/{job}/"),
        "KPI page": ("slt", "/kpis/"),
        "KPI page, filtered": ("slt", FILTERED_KPIS),
        "team's week on the board": ("dispatcher", WEEK),
        "money owed": ("admin", "/payments/owed/"),
        "page 500 of jobs": ("admin", f"/jobs/?after={deep}"),
        "drill-down": ("slt", DRILL_DOWN),
        "customer list": ("dispatcher", "/customers/"),
        "customer's page": ("dispatcher", f"/customers/{customer}/"),
        "prospect list": ("dispatcher", "/prospects/"),
    }


def against_the_yardstick(stage):
    """The targets are against the quicker yardstick, which shares Velocity's template compiler."""
    uncompiled = stage.servers.enter_context(baseline(stage.database, dataset.BYPASSING_ROLE, "--django-templates"))
    yardsticks = [(Visitor(server, "admin"), YARDSTICK) for server in (stage.unguarded, uncompiled)]
    for visitor, path in yardsticks:
        assert table_of(visitor.read(path)).count("<tr") == 25
    wanted = {name: page for name, page in list(pages_of(stage.database).items())[:7] if stage.wants(name)}
    pages, failures = {}, []
    for name, (who, path) in wanted.items():
        try:
            (visitor := Visitor(stage.server, who)).read(path)
            pages[name] = visitor, path
        except AssertionError as failure:
            failures.append(failure)
    theirs, slower, *ours = rates(*yardsticks, *pages.values())
    for name, side in zip(pages, ours, strict=True):
        target = 4 if name == "rep's job list" else 1.5
        yield ratio(f"{name}, in requests a second against a stock admin list", side, theirs, at_least=target)
        yield ratio(f"{name}, against that list with Django's own template loader", side, slower)
    assert not failures, failures


def against_no_policies(stage):
    rep, unguarded = (Visitor(server, "rep0") for server in (stage.server, stage.unguarded))
    assert table_of(rep.read("/jobs/")) == table_of(unguarded.read("/jobs/"))
    sides = times(rep.getter("/jobs/"), unguarded.getter("/jobs/"), rounds=400, warm_up=20)
    yield ratio("rep's job list, crews included, against the same page bypassing RLS", *sides, at_most=1.1)


def against_live_figures(stage):
    today = date.today()  # noqa: DTZ011 - Any twelve months serve.
    months = f"from={date(today.year - (today.month < 12), today.month % 12 + 1, 1)}&to={today}"
    slt, counting = Visitor(stage.server, "slt"), Visitor(stage.unguarded, "slt")
    rolled_up, live = f"/api/kpis/?by=month&{months}", f"/api/live-kpis/?{months}"
    ours, theirs = (json.loads(each.read(path))["rows"] for each, path in ((slt, rolled_up), (counting, live)))
    for our, their in zip(ours, theirs, strict=True):
        assert their.items() <= our.items(), (our, their)
    sides = times(counting.getter(live), slt.getter(rolled_up), rounds=16, warm_up=8)
    yield ratio("12-month KPIs, times faster than a live GROUP BY", *sides, at_least=50)


def admin_against_rep(stage):
    admin, reps_list = Visitor(stage.server, "admin"), Visitor(stage.server, "rep0").getter("/jobs/")
    targets = {f"/jobs/?q={words.replace(' ', '+')}": 3 for words in SEARCHES} | {"/jobs/": 10, "/admin/jobs/job/": 10}
    paths = [path for path in targets if stage.wants(path)]
    for path in paths:
        # A small database may have nobody of that name.
        assert "J-1" in admin.read(path) or ("cordanel" in path and stage.jobs < 500_000), f"{path} lists nothing"
    plain, *sides = times(reps_list, *map(admin.getter, paths), rounds=20, warm_up=4)
    for path, side in zip(paths, sides, strict=True):
        yield ratio(f"admin's {path}, against the rep's list", side, plain, at_most=targets[path])


def against_a_tenth(stage):
    with dataset.database(stage.folder, stage.jobs // 10) as small, product(small) as other:
        small_pages = pages_of(small)
        for name, (who, path) in pages_of(stage.database).items():
            if stage.wants(name):
                calls = Visitor(stage.server, who).getter(path), Visitor(other, who).getter(small_pages[name][1])
                measure = f"{name}, at {stage.jobs:,} against {stage.jobs // 10:,} jobs"
                yield ratio(measure, *times(*calls, rounds=40, warm_up=10), at_most=1.3)


def table_of(page):
    return page[page.index("<tbody>") : page.index("</tbody>")]
