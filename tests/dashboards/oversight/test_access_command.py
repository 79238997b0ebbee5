import io
import json

import pytest
from django.core.management import CommandError, call_command

from tests.policies import tables
from tests.support import modules_in
from tests.support.cast import PEOPLE


def access(*arguments):
    output = io.StringIO()
    call_command("access", *arguments, stdout=output)
    return output.getvalue()


def test_it_prints_roles_grants_and_policies():
    text = access("jobs", "job_drilldown")
    assert [line.split() for line in text.splitlines()[:3]] == [
        ["admin", "slt", "marketing", "dispatcher", "staff", "member", "viewer"],
        ["jobs", "SIUD", "----", "----", "SIU-", "siu-", "----", "----"],
        ["job_drilldown", "S---", "S---", "----", "----", "----", "----", "----"],
    ]
    assert [cell[0] for cell in access("payments").splitlines()[1].split()[1:]] == list("S--Ss--")
    assert "granted: select, insert, update (reference, title," in text
    assert "policy may_delete for delete\n    using (has_role('admin', 'service') OR " in text


def test_it_never_contradicts_the_policy_matrix(acme):
    report, wrong = json.loads(access("--json")), []
    for row in (row for module in modules_in(tables) for row in module.rows(acme)):
        for who, (roles, _, _) in PEOPLE.items():
            for command, reach in report[row.table]["roles"][(roles or ["viewer"])[0]].items():
                is_allowed = who in getattr(row, command).split()
                # A column grant or a trigger may still refuse one particular write.
                if (reach == "none" and is_allowed) or (reach == "all" and command == "select" and not is_allowed):
                    wrong.append((row.table, row.case, who, command, reach))
    assert wrong == []


def test_it_reads_the_live_catalogue(owner):
    owner.execute("create table vans (id int, pin text); grant select (id) on vans to velocity_web")
    try:
        text = access("vans")
    finally:
        owner.execute("drop table vans")
    assert text.splitlines()[1].split() == ["vans", *["S---"] * 7]
    assert "vans (row-level security off)\n  granted: select (id)" in text
    with pytest.raises(CommandError, match='no table or view "vans"'):
        access("vans")
