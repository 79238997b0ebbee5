"""Postgres itself holds an organisation's own fields to their limits and kinds."""

import pytest
from psycopg import errors
from psycopg.types.json import Jsonb

from dashboards.custom_fields.definitions import create_field
from tests.support.database import holding


@pytest.mark.guards("limit_custom_fields")
def test_at_most_three_fields_are_for_reporting(acme, web):
    with acme.service():
        fields = [create_field(label, "choice", ["One"]).id for label in ("North", "South", "East", "West")]
    mark = "update custom_fields set for_reporting = true where id = any (%s)"
    with holding(web, acme.admin.sign_in().access):
        assert web.execute(mark, [fields[:3]]).rowcount == 3
        with pytest.raises(errors.CheckViolation, match="At most 3"):
            web.execute(mark, [fields[3:]])


@pytest.mark.guards("check_custom_values")
def test_a_job_holds_only_its_organisations_fields_and_their_own_choices(acme, web):
    acme.job()
    with acme.service():
        own, other = (
            str(create_field(label, "choice", ["One"]).choice_by_label["one"].id) for label in ("Trade", "Area")
        )
    write = "update jobs set custom_values = %s"
    with holding(web, acme.rep.sign_in().access):
        assert web.execute(write, [Jsonb({"trade": own})]).rowcount == 1
        for values, refusal in (({"trade": other}, "this is not one"), ({"lender": own}, "no job field")):
            with pytest.raises(errors.CheckViolation, match=refusal), web.transaction():
                web.execute(write, [Jsonb(values)])
