import io
import json
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from tests.dashboards.kpis import recount
from tests.support.commands import velocity


def run(*arguments):
    output = io.StringIO()
    call_command(*arguments, stdout=output)
    return output.getvalue()


def test_kpis_prints_json_for_the_days_asked(busy):
    answer = run("kpis", "--org", busy.org.slug, "--from", "2024-03-10", "--to", "2024-11-03", "--by", "team", "--json")
    expected = recount.report(recount.jobs_of(busy), busy.org.timezone, date(2024, 3, 10), date(2024, 11, 3), "team")
    assert recount.keyed(json.loads(answer)) == expected


def test_kpis_prints_a_table_with_a_dash_for_nothing(acme):
    acme.job(status="completed", claim_amount="10.50")
    assert [line.split() for line in run("kpis", "--org", acme.org.slug, "--by", "team").splitlines()[1:]] == [
        [name, "1", "1", "1.000", "10.50", "10.50", "-", "-"] for name in ("North", "total")
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--from", "March"], "is not a date"),
        (["--from", "2025-02-02", "--to", "2025-02-01"], "is after"),
        (["--org", "nobody"], "nobody"),
    ],
)
def test_kpis_names_what_is_wrong(busy, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        run("kpis", "--org", busy.org.slug, *arguments)


def test_verify_exits_1_on_a_difference_and_rebuild_mends_it(acme, owner):
    acme.job()
    owner.execute("update job_rollups set created = 3 where org_id = %s and rollup_type = 'team'", [acme.org.id])
    result = velocity("rollups", "verify", "--org", acme.org.slug)
    assert result.returncode == 1
    assert f"{acme.org.slug}: 2 keys differ" in result.stdout
    assert "rollups rebuild" in result.stderr
    run("rollups", "rebuild", "--org", acme.org.slug)
    assert run("rollups", "verify", "--org", acme.org.slug) == f"{acme.org.slug}: equal to a recount\n"


def test_compact_says_how_many_rows_it_saved(acme):
    acme.job(), acme.job()
    assert run("rollups", "compact", "--org", acme.org.slug) == f"{acme.org.slug}: 15 rows fewer\n"
