import csv
import re
import threading
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.core.management import CommandError

from accounts.models import Membership, Team
from dashboards.campaigns.models import Campaign
from dashboards.jobs.models import Job, JobNote
from dashboards.kpis import rollups
from dashboards.spreadsheets.importing import names, run, store
from tests.dashboards.spreadsheets.importing import import_file, import_text, jobs_of, kpis_of
from tests.support.cast import Cast
from tests.support.commands import velocity
from tests.support.database import value

JOBS = """reference,title,status,amount,created,completed,team,campaign,notes
A1,Roof,completed,100.50,2026-03-01 09:00,2026-03-03 09:00,north,Spring hail,Gate code 12
A2,Fence,new,,2026-03-02 09:00,,East,,
A3,Gutter,completed,20,2026-03-04 09:00,,EAST,spring hail,
"""
TRACES = ("jobs", "job_notes", "audit_entries", "job_rollups", "teams", "campaigns")


def everything(owner, cast):
    """Every row that an import could touch, with the transaction that last wrote it."""
    rows = "select t::text || xmin::text from {} t where org_id = %s order by 1"
    return [owner.execute(rows.format(table), [cast.org.id]).fetchall() for table in TRACES]


def notes_of(cast):
    with cast.service():
        return sorted(JobNote.objects.values_list("body", flat=True))


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(run, "ROWS_PER_BATCH", 2)


def test_jobs_arrive_with_their_missing_teams_and_campaigns(acme, globex, small_batches):
    assert "Imported: 3 new, 0 changed, 0 unchanged." in import_text(acme, JOBS)
    assert jobs_of(acme, "reference", "claim_amount", "team__name", "campaign__name") == [
        ("A1", Decimal("100.50"), "North", "Spring hail"),
        ("A2", None, "East", None),
        ("A3", Decimal(20), "East", "Spring hail"),
    ]
    assert jobs_of(acme, "completed_at") == [datetime(2026, 3, 3, 9, tzinfo=UTC), None, None]
    with acme.service():
        assert (Team.objects.count(), Campaign.objects.get().status) == (3, "ended")
    assert notes_of(acme) == ["Gate code 12"]
    assert "Imported: 3 new" in import_text(globex, JOBS)


@pytest.mark.parametrize(("together", "rows"), [(10, [3]), (2, [1, 2])])
def test_batches_are_rolled_up_together(acme, owner, monkeypatch, together, rows):
    monkeypatch.setattr(run, "ROWS_PER_BATCH", 1)
    monkeypatch.setattr(run, "BATCHES_PER_ROLLUP", together)
    import_text(acme, "reference,title\nA1,Roof\nA2,Fence\nA3,Gutter\n")
    created = "select created from job_rollups where org_id = %s and rollup_type = 'org' and grain = 'day' order by 1"
    assert [count for (count,) in owner.execute(created, [acme.org.id])] == rows
    assert rollups.differences(acme.org.id) == []


@pytest.mark.parametrize("meanwhile", ["", "select velocity.recount_rollups(%s)"])
def test_jobs_that_wait_to_be_rolled_up_are_counted_once_by_the_commit(acme, owner, meanwhile):
    with owner.transaction():
        owner.execute("set local velocity.import = 'import:by hand'")
        owner.execute("insert into jobs (org_id, reference, title) values (%s, 'A1', 'Roof')", [acme.org.id])
        assert value(owner, "select count(*) from velocity.uncounted_jobs") == 1
        if meanwhile:
            owner.execute(meanwhile, [acme.org.id])
    assert value(owner, "select count(*) from velocity.uncounted_jobs") == 0
    assert rollups.differences(acme.org.id) == []


def test_a_second_run_changes_nothing(acme, owner):
    import_text(acme, JOBS)
    before = everything(owner, acme)
    assert "Imported: 0 new, 0 changed, 3 unchanged." in import_text(acme, JOBS)
    assert everything(owner, acme) == before


def test_a_dry_run_counts_and_changes_nothing(acme, owner):
    acme.job(reference="A1")
    before = everything(owner, acme)
    output = import_text(acme, JOBS, "--dry-run")
    assert "Dry run, nothing saved: 2 new, 1 changed, 0 unchanged." in output
    assert 'New teams: "East".' in output
    assert everything(owner, acme) == before


def test_a_known_reference_changes_only_in_mapped_fields(acme):
    acme.job(reference="A1", status="in_progress", address="1 Elm St", claim_amount=5, next_action="Call")
    output = import_text(acme, "reference,title,amount,next action\nA1,,7,\n")
    assert "Changes: claim_amount (1), next_action (1)." in output
    assert jobs_of(acme, "title", "status", "address", "assignee", "claim_amount", "next_action", "version") == [
        ("Roof repair", "in_progress", "1 Elm St", acme.rep.id, 7, "", 2)
    ]


def test_a_closing_date_completes_a_known_job(acme):
    import_text(acme, "reference,created,closed date\nA1,2026-03-01,\n")
    import_text(acme, "reference,created,closed date\nA1,2026-03-01,2026-03-05\n")
    assert kpis_of(acme)["total"]["cycle_days"] == 4


def test_an_edit_made_while_a_batch_is_planned_is_kept(acme, owner, monkeypatch):
    acme.job(reference="A1")
    acme.job(reference="A2")
    find_jobs = store.find_jobs

    def edit_first(*arguments, lock=False):
        if lock:
            owner.execute("update jobs set title = 'Edited' where org_id = %s", [acme.org.id])
        return find_jobs(*arguments, lock=lock)

    monkeypatch.setattr(store, "find_jobs", edit_first)
    import_text(acme, "reference,title,amount\nA1,,1\nA2,Fence,2\n")
    assert jobs_of(acme, "title") == ["Edited", "Fence"]


def test_a_reference_taken_meanwhile_undoes_the_import(acme, owner, monkeypatch, small_batches):
    insert_jobs = store.insert_jobs

    def race(columns):
        if "A3" in columns.get("reference", ""):
            owner.execute("insert into jobs (org_id, reference, title) values (%s, 'A3', 'First')", [acme.org.id])
        insert_jobs(columns)

    monkeypatch.setattr(store, "insert_jobs", race)
    with pytest.raises(CommandError, match=r"Import it again\. Nothing was imported"):
        import_text(acme, JOBS)
    assert jobs_of(acme, "title") == ["First"]


@pytest.mark.parametrize("step", ["look_up", "plan_new", "take"])
def test_a_failure_in_either_thread_saves_nothing_and_leaves_no_thread(acme, owner, monkeypatch, step):
    monkeypatch.setattr(run, "ROWS_PER_BATCH", 1)
    work, calls = getattr(run._Run, step), iter([True, True, False])

    def fail_the_third_time(*arguments):
        if not next(calls):
            raise TimeoutError
        return work(*arguments)

    monkeypatch.setattr(run._Run, step, fail_the_third_time)
    before, threads = everything(owner, acme), set(threading.enumerate())
    with pytest.raises(TimeoutError):
        import_text(acme, JOBS + "A4,Door,new,,,,,,\n")
    assert everything(owner, acme) == before
    assert set(threading.enumerate()) <= threads


def test_a_late_problem_undoes_earlier_batches(acme, owner, small_batches, tmp_path):
    before = everything(owner, acme)
    bad = JOBS + "A4,Door,new,=lots,,,,,\nA1,Again,new,,,,,,\n"
    with pytest.raises(CommandError, match="Nothing was imported: 2 of 5 rows"):
        import_text(acme, bad, "--problems", tmp_path / "problems.csv")
    assert everything(owner, acme) == before
    listed = list(csv.reader((tmp_path / "problems.csv").read_text("utf-8-sig").splitlines()))
    assert [row[:3] for row in listed[1:]] == [["5", "amount", "'=lots"], ["6", "reference", "A1"]]

    output = import_text(acme, bad, "--skip-invalid")
    assert 'Repeated reference (1):\n  Row 6, column "reference", value "A1": Row 2 has this reference.' in output
    assert "3 new, 0 changed, 0 unchanged, 2 skipped." in output
    assert jobs_of(acme, "title") == ["Roof", "Fence", "Gutter"]


def test_the_problems_file_cannot_overwrite_the_source(acme, tmp_path):
    path = tmp_path / "jobs.csv"
    path.write_text(JOBS)
    with pytest.raises(CommandError, match="would overwrite it"):
        import_file(acme, path, "--problems", path)
    assert path.read_text() == JOBS


def test_assignees_match_by_email_or_name_and_are_never_guessed(acme, globex):
    with acme.service():
        Membership.objects.filter(pk__in=[acme.lead.id, acme.observer.id]).update(name="Sam Lee")
    acme.job(reference="A7")
    named = [
        acme.rep.email.upper(),
        " acme  TEAMMATE",
        "Sam Lee",
        "Acme",
        acme.customer.email,
        globex.rep.email,
        "Acme",
    ]
    output = import_text(acme, "reference,assignee\n" + "".join(f"A{n},{who}\n" for n, who in enumerate(named, 1)))
    assert jobs_of(acme, "assignee") == [acme.rep.id, acme.teammate.id, None, None, None, None, acme.rep.id]
    assert '"Sam Lee" (1): 2 people have this name' in output
    assert '"Acme" (2): nobody has this name or email' in output


def test_assigned_jobs_queue_no_mail(acme, owner):
    def queued():
        return value(owner, "select count(*) from assignment_notices where org_id = %s", [acme.org.id])

    import_text(acme, f"reference,assignee\nA1,{acme.rep.email}\n")
    import_text(acme, f"reference,assignee\nA1,{acme.lead.email}\n")
    assert queued() == 0
    with acme.admin.scope():
        Job.objects.update(assignee_id=acme.rep.id)
    assert queued() == 1


def test_only_new_paragraphs_become_notes(acme):
    import_text(acme, 'reference,notes\nA1,"Call back\n\nDog in yard"\n')
    for outcome in ("1 changed", "1 unchanged"):
        assert outcome in import_text(acme, 'reference,notes\nA1,"Dog in yard\r\n\r\nCall"\n')
    assert notes_of(acme) == ["Call", "Call back\n\nDog in yard"]


def test_a_long_note_is_split_once(acme):
    for _ in range(2):
        import_text(acme, f"reference,notes\nA1,{'a' * 10_000}{'b' * 500}\n")
    assert notes_of(acme) == ["a" * 10_000, "b" * 500]


@pytest.mark.parametrize(
    ("created", "completed", "cycle_days", "month", "notice"),
    [
        ("", "2026-03-05", None, "2026-03", "dated by their completion alone"),
        ("2026-04-01", "2026-03-05", None, "2026-04", "before the job's creation was left out"),
        ("2026-03-05 21:00", "2026-03-05", 0, "2026-03", "count as completed when created"),
    ],
)
def test_cycle_time_is_never_negative_or_made_up(created, completed, cycle_days, month, notice):
    cast = Cast.create("chicago", timezone="America/Chicago")
    content = f"reference,created,completed\nA1,{created},{completed}\n"
    assert notice in import_text(cast, content)
    [row] = kpis_of(cast, "month")["rows"]
    assert (row["key"], row["completed"], row["cycle_days"]) == (month, 1, cycle_days)
    assert "1 unchanged" in import_text(cast, content)


def test_a_reference_alone_makes_a_job(acme):
    assert "named after their reference" in import_text(acme, "reference\n007\n")
    assert jobs_of(acme, "reference", "title", "status") == [("007", "Job 007", "new")]
    assert "1 unchanged" in import_text(acme, "reference\n007\n")


def test_text_stays_text(acme):
    title = '\'); drop table jobs; -- \\u0000 %s {"a"} 🌩'
    import_text(acme, 'reference,title\nA1,"{}"\n'.format(title.replace('"', '""')))
    assert jobs_of(acme, "title") == [title]


def test_a_column_of_endless_teams_is_refused(acme, monkeypatch):
    monkeypatch.setattr(names, "MAX_CREATED", 2)
    with pytest.raises(CommandError, match="more than 2 new teams"):
        import_text(acme, JOBS, "--map", "team=title")
    assert jobs_of(acme, "id") == []


def test_each_reference_is_found_by_its_index_in_an_organisation_new_to_the_statistics(
    acme, globex, owner, monkeypatch
):
    import_text(globex, "reference\n" + "".join(f"G{number}\n" for number in range(300)))
    owner.execute("analyze jobs")
    execute, plans = store._execute, []
    monkeypatch.setattr(store, "_execute", lambda sql, values: plans.extend(execute(f"explain {sql}", values)) or [])
    with acme.service():
        store.find_jobs(["A1"], ["id", "reference"])
    assert re.search(r"jobs_reference_once.*\n.*Index Cond:.*reference", "\n".join(line for (line,) in plans))


def test_the_real_command_fails_with_the_row_and_no_traceback(acme, tmp_path):
    (tmp_path / "jobs.csv").write_text("reference,status\nA1,sleeping\n")
    done = velocity("import_jobs", tmp_path / "jobs.csv", "--org", acme.org.slug)
    assert done.returncode == 1
    assert 'Row 2, column "status", value "sleeping"' in done.stderr
    assert "Traceback" not in done.stderr


def test_an_amount_too_large_to_store_is_a_problem(acme):
    with pytest.raises(CommandError, match="1 of 2 rows"):
        import_text(acme, "reference,amount\nA1,999999999999.99\nA2,1000000000000.00\n")


def test_a_header_alone_imports_nothing(acme):
    assert "0 new" in import_text(acme, "reference,title\n")
