"""What each release stored opens whole in today's code: its data directory, its backup, and a device's queue."""

import json
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from django.db.migrations.loader import MigrationLoader

from dashboards.common.names import normalise_name
from dashboards.jobs.fields import OPEN_STATUSES
from tests.releases import RELEASES, directory, read, rows
from tests.releases.intended_changes import CHANGES
from tests.support import ROOT
from tests.support.commands import environment, scratch_data_dir, velocity
from velocity.database.embedded import OWNER_ROLE, EmbeddedPostgres


@dataclass
class Opened:
    """What today's code made of a release's data."""

    is_restored: bool
    rows: dict
    files: dict
    answers: dict


@contextmanager
def scratch_postgres():
    with scratch_data_dir() as path:
        postgres = EmbeddedPostgres(Path(path))
        try:
            yield postgres
        finally:
            postgres.stop()


def rows_in(postgres):
    with postgres.connect(OWNER_ROLE) as connection:
        return rows.read(connection)


@pytest.fixture(scope="module", params=RELEASES, ids=lambda release: f"release {release.name}")
def release(request):
    return request.param


@pytest.fixture(scope="module")
def as_left(release):
    """The release's data directory, and its rows before today's code has touched them."""
    with scratch_postgres() as postgres:
        directory.unpack(release / "data-directory.zip", postgres)
        yield postgres, rows_in(postgres)


def open_with(command, postgres, release):
    variables = {"VELOCITY_DATA_DIR": str(postgres.data_dir), "VELOCITY_URL": "http://testserver"}
    result = velocity(*command, **variables)
    assert result.returncode == 0, result.stdout + result.stderr
    names = directory.own_files(release / "data-directory.zip")
    files = {name: file.read_bytes() for name in names if (file := postgres.data_dir / name).exists()}
    found = rows_in(postgres)
    using = [sys.executable, "-m", "tests.releases.using", release]
    result = subprocess.run(using, cwd=ROOT, env=environment(**variables), capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    return Opened(command[0] == "restore", found, files, json.loads(result.stdout))


@pytest.fixture(scope="module", params=["data directory", "backup"])
def opened(request, release, as_left):
    if request.param == "data directory":
        # Like `serve`, this upgrades the database as it starts. Unlike it, it runs no upkeep, which prunes old rows.
        return open_with(["rollups", "verify"], as_left[0], release)
    with scratch_postgres() as postgres:
        postgres.start()
        return open_with(["restore", release / "backup.zip"], postgres, release)


@pytest.fixture(scope="module")
def expected(release):
    return read(release, "answers.json")


def cut_to(released, today):
    """`today` without the keys that were added since."""
    if isinstance(released, dict) and isinstance(today, dict):
        return {key: cut_to(released[key], value) for key, value in today.items() if key in released}
    if isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        return list(map(cut_to, released, today))
    return today


def test_the_rows_are_the_same(as_left, opened):
    _, released = as_left
    assert rows.empty_tables(released) == []
    applied = {f"{row['app']}.{row['name']}" for row in released["django_migrations"]}
    if opened.is_restored:
        released = {table: found for table, found in released.items() if rows.is_backed_up(table)}
    found = rows.differences(released, opened.rows, [change for change in CHANGES if change.migration not in applied])
    assert not found, "\n".join([*found, "If a migration means this, say so in tests/releases/intended_changes.py."])


@pytest.mark.parametrize("opened", ["data directory"], indirect=True)
def test_the_upgrade_first_took_the_backup_that_the_release_itself_would(release, as_left, opened):
    backups = list((as_left[0].data_dir / "backups").glob("before-upgrade-*.zip"))
    if len(opened.rows["django_migrations"]) == len(as_left[1]["django_migrations"]):
        assert backups == [], "There was nothing to upgrade."
        return
    (path,) = backups
    with zipfile.ZipFile(path) as taken, zipfile.ZipFile(release / "backup.zip") as released:
        assert sorted(taken.namelist()) == sorted(released.namelist())
        ours, theirs = (json.loads(archive.read("velocity-backup.json")) for archive in (taken, released))
        assert ours | {"made_at": ""} == theirs | {"made_at": ""}
        for name in set(taken.namelist()) - {"velocity-backup.json"}:
            assert sorted(taken.read(name).splitlines()) == sorted(released.read(name).splitlines()), name


@pytest.mark.parametrize(("table", "prefix"), [("jobs", "customer_"), ("prospects", "")])
def test_released_rows_are_indexed_for_search(opened, table, prefix):
    with_a_phone = [row for row in opened.rows[table] if row[f"{prefix}phone"]]
    assert with_a_phone
    for row in with_a_phone:
        backwards = "".join(filter(str.isdigit, reversed(row[f"{prefix}phone"])))
        for word in (*normalise_name(row[f"{prefix}name"]).split(), f"#{backwards}"):
            assert f"'{word}'" in row["search"]


def test_each_open_jobs_appointment_is_a_visit(opened):
    people = {row["visit_id"]: row["membership_id"] for row in opened.rows["visit_people"]}
    visits = [row for row in opened.rows["visits"] if row["status"] == "scheduled"]
    booked = [job for job in opened.rows["jobs"] if job["scheduled_at"] and job["status"] in OPEN_STATUSES]
    assert booked
    for job in booked:
        first = min((row for row in visits if row["job_id"] == job["id"]), key=lambda row: row["starts_at"])
        assert first["starts_at"] == job["scheduled_at"]
        assert first["kind"] != "other" or people.get(first["id"]) == job["assignee_id"]


def test_what_triggers_keep_on_a_visit_is_filled_in(opened):
    created = {job["id"]: datetime.fromisoformat(job["created_at"]) for job in opened.rows["jobs"]}
    assert opened.rows["visit_people"]
    for visit in opened.rows["visits"]:
        people = [row["membership_id"] for row in opened.rows["visit_people"] if row["visit_id"] == visit["id"]]
        entered_after = created[visit["job_id"]] - datetime.fromisoformat(visit["starts_at"])
        assert (visit["crew_ids"], visit["predates_job"]) == (sorted(people), entered_after > timedelta(days=1))


def test_each_waiting_invitation_has_a_person_who_can_be_given_work(opened):
    people = {row["id"]: row for row in opened.rows["memberships"]}
    to_reps = [row for row in opened.rows["invitations"] if "staff" in row["roles"]]
    assert to_reps
    for invitation in to_reps:
        person = people[invitation["membership_id"]]
        assert (person["name"], person["user_id"], person["works_on_jobs"]) == (invitation["name"], None, True)
        teams = [row["team_id"] for row in opened.rows["team_members"] if row["membership_id"] == person["id"]]
        assert teams == invitation["team_ids"]


def test_the_files_are_the_same(release, opened):
    released = directory.own_files(release / "data-directory.zip")
    # A backup leaves the secrets behind.
    names = [name for name in released if name.startswith("files/") or not opened.is_restored]
    assert any(name.endswith(".jpg") for name in names)
    assert [name for name in names if opened.files.get(name) != released[name]] == []


@pytest.mark.parametrize("subject", ["signs_in", "kpis", "visible_jobs", "photos", "stripe"])
def test_the_answers_are_the_releases(opened, expected, subject):
    assert cut_to(expected[subject], opened.answers[subject]) == expected[subject]


def test_a_devices_queue_is_applied_once(opened, expected):
    queue = opened.answers["queue"]
    assert all(queue["once"]["saved"])
    assert queue["twice"] == queue["once"]
    assert queue == expected["queue"]


def test_every_json_key_is_still_there(opened, expected):
    assert sorted(set(expected["json_keys"]) - set(opened.answers["json_keys"])) == []


def test_intended_changes_name_real_migrations():
    real = {f"{app}.{name}" for app, name in MigrationLoader(None).disk_migrations}
    assert {change.migration for change in CHANGES} <= real


ROOF, FENCE = {"id": 1, "title": "Roof"}, {"id": 2, "title": "Fence"}
SHOUTING = rows.Change("jobs.0009", "jobs", rewrite=lambda row: row | {"title": row["title"].upper()})


@pytest.mark.parametrize(
    ("today", "changes", "fault"),
    [
        ([ROOF | {"colour": "red"}], [], None),
        ([], [], "1 rows lost"),
        ([{"id": 1}], [], "title 'Roof' is 'gone'"),
        ([ROOF | {"title": "ROOF"}], [], "title 'Roof' is 'ROOF'"),
        ([ROOF | {"title": "ROOF"}], [SHOUTING], None),
        ([ROOF], [SHOUTING], "title 'ROOF' is 'Roof'"),
        ([ROOF, FENCE], [], "1 rows added"),
        ([ROOF, FENCE], [rows.Change("jobs.0009", "jobs", adds_rows=True)], None),
    ],
)
def test_only_a_declared_change_of_rows_passes(today, changes, fault):
    found = rows.differences({"jobs": [ROOF]}, {"jobs": today, "visits": [FENCE]}, changes)
    assert [fault in line for line in found] == ([True] if fault else [])
