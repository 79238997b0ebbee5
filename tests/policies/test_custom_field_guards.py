"""Postgres itself holds an organisation's own fields to their limits and kinds."""

import pytest
from psycopg import errors
from psycopg.types.json import Jsonb

from dashboards.custom_fields.definitions import create_field
from tests.policies.matrix import PEOPLE, STAFF, who_may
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


@pytest.mark.guards("custom_date_span", "note_custom_dates")
def test_the_span_of_a_date_is_told_to_the_people_who_list_that_organisations_jobs(acme, globex, web):
    with acme.service():
        create_field("Hail", "date")
    acme.job(custom_values={"hail": "2025-03-01"})
    span = "select from velocity.custom_date_span('hail', '2025-03-01', '2025-03-01')"
    actors = {name: getattr(acme, name).sign_in().access for name in PEOPLE}
    actors |= {"foreign-admin": globex.admin.sign_in().access, "nobody": ""}
    assert who_may(web, actors, span) == {"admin", "dispatcher", *STAFF.split()}
