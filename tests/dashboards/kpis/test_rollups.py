import random
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime

import pytest
from django.db import connections
from psycopg import errors

from accounts.models import Organisation
from dashboards.jobs.models import Job
from dashboards.kpis import figures, rollups, upkeep
from dashboards.kpis.models import JobRollup
from tests.dashboards.kpis import recount
from tests.dashboards.kpis.churn import Churn
from tests.dashboards.kpis.money_churn import MoneyChurn, cents
from tests.dashboards.months.recount import assert_months_reconcile
from tests.dashboards.payments.recount import assert_owed_equals_a_recount
from tests.dashboards.spreadsheets.importing import import_text
from tests.support.cast import Cast
from tests.support.database import holding

ZONES = ["America/Chicago", "America/Havana", "Europe/London", "Australia/Lord_Howe"]


def assert_equal_to_a_recount(cast, zone, spans):
    jobs = recount.jobs_of(cast)
    assert jobs
    with cast.slt.scope():
        for first, last in [(None, None), *spans]:
            for by in figures.BREAKDOWNS:
                found = recount.keyed(figures.report(first, last, by))
                assert found == recount.report(jobs, zone, first, last, by), (first, last, by)
    assert rollups.differences(cast.org.id) == []


def spans(churn, dice, count):
    return [sorted([churn.day(dice), churn.day(dice)]) for _ in range(count)]


def set_zone(cast, zone):
    with cast.service():
        Organisation.objects.filter(pk=cast.org.id).update(timezone=zone)


SOAK = [pytest.param(seed, ZONES[seed % 4], marks=pytest.mark.soak) for seed in range(2, 24)]


@pytest.mark.parametrize(("seed", "zone"), [*enumerate(ZONES[:2]), *SOAK])
def test_random_changes_leave_the_figures_equal_to_a_recount(seed, zone):
    cast, dice = Cast.create("churn", timezone=zone), random.Random(seed)
    churn = MoneyChurn(cast)
    for turn in range(4):
        churn.import_some(dice, and_undo=turn == 2)
        ids = churn.job_ids()
        with cast.service():
            for _ in range(50):
                churn.step(dice, ids)
        if dice.random() < 0.5:
            rollups.compact(cast.org.id)
        day = churn.day(dice)
        assert_equal_to_a_recount(cast, zone, [*spans(churn, dice, 8), (day, day), (day, None), (None, day)])
        assert assert_owed_equals_a_recount(cast)
    assert_months_reconcile(cast, churn.first_reports)
    set_zone(cast, ZONES[seed % 4 - 1])
    assert_owed_equals_a_recount(cast)
    causes = assert_months_reconcile(cast, churn.first_reports)
    assert causes >= {"added", "reopened", "payment", "refund", "import", "undo", "time_zone"}


def write_during(cast, churn, chore, writers, shared=None, pause=0):
    """Runs `chore` over and over for as long as the writers are at work. Any deadlock is raised.

    After five transactions at full speed, a writer waits up to `pause` seconds between them, so that a chore
    written in Python gets its share of the interpreter.
    """
    with cast.service():
        shared = shared or churn.insert(random.Random(0), 5)
    start, chore_ran_twice, finished = threading.Barrier(writers + 1), threading.Event(), threading.Event()

    def write(number):
        dice, own, transactions = random.Random(number), [], 0
        start.wait(60)
        while transactions < 5 or not chore_ran_twice.is_set():
            transactions += 1
            if transactions > 5:
                chore_ran_twice.wait(random.uniform(0, pause))
            with cast.service():
                churn.step(dice, own)
                churn.edit(dice, [dice.choice(shared)])

    def repeat():
        start.wait(60)
        try:
            results = [chore(), chore()]
        finally:
            chore_ran_twice.set()
        while not finished.wait(0.05):
            results.append(chore())
        return results

    def closing(work, *args):
        try:
            return work(*args)
        finally:
            connections.close_all()

    with ThreadPoolExecutor(writers + 1) as pool:
        chores = pool.submit(closing, repeat)
        try:
            list(pool.map(lambda number: closing(write, number), range(writers)))
        finally:
            finished.set()
        return chores.result()


def test_32_writers_during_compaction_meet_no_deadlock_and_leave_no_difference(acme):
    churn = Churn(acme)
    saved = write_during(acme, churn, lambda: rollups.compact(acme.org.id), writers=32)
    assert sum(saved) > 0
    assert_equal_to_a_recount(acme, "UTC", spans(churn, random.Random(0), 3))


@pytest.mark.parametrize("pause", [8, pytest.param(0, marks=pytest.mark.soak)])
def test_32_writers_paying_and_editing_the_same_jobs_leave_every_month_reconciled(acme, pause):
    churn, dice = MoneyChurn(acme), random.Random(0)
    churn.import_some(dice)

    def compact_and_import():
        """The import changes the amounts of the jobs that the writers share."""
        rollups.compact(acme.org.id)
        rows = [f"{job.reference},{cents(dice)}" for job in recount.jobs_of(acme) if job.id in shared]
        import_text(acme, "\n".join(["reference,amount", *rows]))
        return rollups.differences(acme.org.id)

    shared = churn.job_ids()[:5]
    assert not any(write_during(acme, churn, compact_and_import, writers=32, shared=shared, pause=pause))
    assert assert_owed_equals_a_recount(acme)
    assert assert_months_reconcile(acme, churn.first_reports) >= {"added", "payment", "refund", "import"}


def test_changes_of_time_zone_among_writers_leave_no_difference(acme):
    churn, zones = Churn(acme), ["Pacific/Auckland", "America/Chicago"]

    def change_zone():
        """Each change rebuilds, which would hide what the one before it got wrong."""
        found = rollups.differences(acme.org.id)
        if len(done) < 2:
            set_zone(acme, zones[len(done)])
            done.append(True)
        return found

    done = []
    assert not any(write_during(acme, churn, change_zone, writers=8))
    assert_equal_to_a_recount(acme, zones[-1], spans(churn, random.Random(0), 3))


def test_a_change_of_time_zone_moves_a_job_to_its_new_month(acme, globex):
    for cast in (acme, globex):
        cast.job(created_at=datetime(2025, 3, 1, 2, tzinfo=UTC))
    set_zone(acme, "America/Chicago")
    for cast, month in ((acme, date(2025, 2, 1)), (globex, date(2025, 3, 1))):
        with cast.slt.scope():
            assert list(figures.sums(None, None, "month")) == [month]


def test_an_edit_that_moves_no_figure_adds_no_row(acme):
    acme.job()
    with acme.service():
        before = JobRollup.objects.count()
        Job.objects.update(next_action="Call", claim_amount=5)
        assert JobRollup.objects.count() == before


def test_upkeep_leaves_one_row_a_key_and_none_for_what_cancelled_out(acme, monkeypatch):
    monkeypatch.setattr(upkeep, "organisations", lambda: [acme.org])
    acme.job(), acme.job()
    with acme.service():
        Job.objects.update(status="scheduled")
    upkeep.compact_rollups()
    with acme.service():
        kept = sorted(JobRollup.objects.values_list("status", "created", "completed"))
    assert kept == [("", 2, 0)] * 7 + [("scheduled", 2, 0)] * 8


@pytest.mark.parametrize("function", ["verify_rollups", "compact_rollups", "rebuild_rollups"])
def test_upkeep_is_refused_to_a_person(acme, web, function):
    with holding(web, acme.admin.sign_in().access), pytest.raises(errors.InsufficientPrivilege):
        web.execute(f"select velocity.{function}()")
