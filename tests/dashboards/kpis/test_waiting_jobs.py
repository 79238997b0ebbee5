"""An import's jobs wait in `velocity.uncounted_jobs` to be rolled up together."""

import pytest

from dashboards.kpis import rollups
from tests.policies.matrix import service_token
from tests.support.database import holding, value

IMPORTING = "set local velocity.import = 'import:1'"
ADD = "insert into jobs (org_id, reference, title) values (velocity.org_id(), gen_random_uuid(), 'Roof')"
FIELD = """
insert into custom_fields (id, org_id, key, label, kind, for_reporting)
values (gen_random_uuid(), velocity.org_id(), '{0}', '{0}', '{1}', '{1}' = 'choice')
"""
COUNT_NOW = "set constraints velocity.count_waiting_jobs immediate"
COUNTED = "select coalesce(sum(created), 0) from job_rollups where rollup_type = 'org' and grain = 'day'"


@pytest.mark.parametrize(
    "meanwhile",
    [
        f"savepoint s; {ADD}; rollback to s",
        f"savepoint s; {COUNT_NOW}; rollback to s",
        "savepoint s; select velocity.rebuild_rollups(); rollback to s",
        "select velocity.compact_rollups()",
        "update organisations set timezone = 'Pacific/Kiritimati'",
        FIELD.format("carrier", "choice"),
        "set local velocity.import = 'undo:1'; delete from jobs",
        "select velocity.finish_zone_recount()",
        "set local velocity.token = ''",
    ],
)
def test_they_are_counted_once_whatever_happens_before_the_commit(acme, web, owner, meanwhile):
    owner.execute("insert into velocity.zone_recounts (org_id) values (%s)", [acme.org.id])
    with holding(web, service_token(acme.org.id, "service"), commit=True):
        web.execute(f"{IMPORTING}; {ADD}")
        assert value(web, COUNTED) == 0
        web.execute(meanwhile)
    assert owner.execute("select from velocity.uncounted_jobs").rowcount == 0
    owner.execute("delete from velocity.zone_recounts where org_id = %s", [acme.org.id])
    assert rollups.differences(acme.org.id) == []


def test_only_those_who_may_import_make_jobs_wait(acme, web, owner):
    for person in (acme.dispatcher, acme.admin):
        with holding(web, person.sign_in().access, commit=True):
            web.execute(f"{IMPORTING}; {ADD}; {ADD}")
    created = "select created from job_rollups where org_id = %s and rollup_type = 'org' and grain = 'day' order by 1"
    assert owner.execute(created, [acme.org.id]).fetchall() == [(1,), (1,), (2,)]


def test_jobs_with_long_values_do_not_wait(acme, web):
    with holding(web, service_token(acme.org.id, "service")):
        for key in "abc":
            web.execute(FIELD.format(key, "text"))
        web.execute(IMPORTING)
        web.execute(
            "insert into jobs (org_id, reference, title, custom_values) "
            "select velocity.org_id(), 'A1', 'Roof', jsonb_object_agg(key, repeat('x', 500)) from custom_fields"
        )
        assert value(web, COUNTED) == 1
