"""The functions and triggers around customers run as the owner, so each is tried by everyone."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from psycopg import errors

from dashboards.contacts.models import Customer
from dashboards.prospects.models import Prospect
from tests.policies.matrix import STAFF, passes, service_token, who_may
from tests.support.database import holding, value

OFFICE = {"admin", "dispatcher", "service"}
SOUTH = "'south@home.example'"


def customer_of(world, case):
    return next(row.id for row in world.rows if row.table == "customers" and row.case.startswith(case))


def at_home(actors):
    """The other organisation has the same rows, and its people rightly find their own."""
    return {name for name in actors if not name.startswith("foreign-")}


@pytest.mark.guards("find_customers")
def test_search_finds_the_customers_that_the_policy_shows(world, web):
    for name, token in world.recent_tokens().items():
        with holding(web, token):
            found = web.execute("select velocity.find_customers('', 999, '!nothing') order by 1").fetchall()
            assert found == web.execute("select id from customers order by 1").fetchall(), name


@pytest.mark.guards("same_customer", "is_known_contact")
def test_staff_learn_that_a_contact_is_known_and_the_office_whose_it_is(world, web, acme):
    actors = world.recent_tokens()
    whose = f"select where velocity.same_customer('', '{{}}', array[{SOUTH}], null) = %s"
    assert who_may(web, actors, whose, [customer_of(world, "of another team's")]) == OFFICE
    known = who_may(web, actors, f"select where velocity.is_known_contact('', {SOUTH})")
    assert at_home(known) == OFFICE | set(STAFF.split())

    acme.job(customer_phone="469 555 7001", customer_email="only@acme.example")
    with acme.service():
        Prospect.objects.create(name="Al", phone="469 555 7002", email="asked@acme.example", is_unconfirmed=True)
    actors = {"acme": service_token(acme.org.id), "home": actors["service"]}
    for details in (["4695557001", ""], ["4695557002", ""], ["", "only@acme.example"], ["", "asked@acme.example"]):
        assert who_may(web, actors, "select where velocity.is_known_contact(%s, %s)", details) == {"acme"}


@pytest.mark.guards("merge_customers", "unmerge_customer")
def test_only_the_office_merges_and_undoes(world, web):
    pair, actors = [customer_of(world, "of the rep's job"), customer_of(world, "with no job")], world.recent_tokens()
    outcomes = {"merge_customers(%s, %s)": pair, "unmerge_customer(%s)": pair[1:]}
    for call, ids in outcomes.items():
        done = set()
        for name, token in actors.items():
            with holding(web, actors["service"]):
                if call.startswith("unmerge"):
                    web.execute("select velocity.merge_customers(%s, %s)", pair)
                web.execute("select velocity.enter(%s)", [token])
                try:
                    done |= {name} if passes(web, f"select velocity.{call}", ids) else set()
                except errors.CheckViolation:
                    assert name.startswith("foreign-")
        assert done == OFFICE


@pytest.mark.guards("add_customer_details")
def test_only_its_own_office_and_imports_add_to_customers_in_bulk(world, web):
    actors, customer = world.recent_tokens(), customer_of(world, "of the rep's job")
    with holding(web, actors["service"]):
        job_id = value(web, "select id::text from jobs where customer_id = %s", [customer])
    done = set()
    for name, token in actors.items():
        with holding(web, token):
            if passes(web, "select velocity.add_customer_details(%s)", [json.dumps([[job_id, "1", ""]])]):
                web.execute("select velocity.enter(%s)", [actors["service"]])
                if value(web, "select phones = '{1}' from customers where id = %s", [customer]):
                    done.add(name)
    assert done == OFFICE | {"job_import"}


@pytest.mark.guards("match_customers", "jobs")
def test_only_an_import_matches_in_bulk_and_skips_the_row_trigger(world, web):
    actors, hidden = world.recent_tokens(), customer_of(world, "of another team's")
    importers = {"admin", "service", "job_import"}
    match = f"select where velocity.match_customers('{{}}', '{{}}', array[{SOUTH}]) = array[%s]"
    assert who_may(web, actors, match, [hidden]) == importers
    # The setting is turned on after the statement has begun, and off again before it ends.
    skipping = """
        insert into jobs (org_id, reference, title, assignee_id, customer_id)
        select velocity.org_id(), 'skipped', set_config('velocity.linked', 'on', true), velocity.membership_id(), %s
        returning set_config('velocity.linked', '', true)
    """
    assert who_may(web, {name: actors[name] for name in at_home(actors)}, skipping, [hidden]) == importers


@pytest.mark.guards("match_customers")
def test_a_phone_is_matched_only_within_the_organisation(acme, globex, web):
    for cast in (globex, acme):
        cast.job(customer_name="Ann", customer_phone="469 555 7003")
    with acme.service():
        ours = Customer.objects.get(name="Ann").id
    with holding(web, service_token(acme.org.id, "job_import")):
        assert value(web, "select velocity.match_customers('{Ann}', '{4695557003}', '{}')") == [ours]


@pytest.mark.guards("match_customers")
def test_a_customer_made_during_the_match_is_not_made_twice(acme, web, owner):
    waiting = "select exists (select from pg_locks where not granted and %s = any (pg_blocking_pids(pid)))"
    other = "insert into jobs (org_id, reference, title, customer_email) values (%s, 'B', 'x', 'ann@x.example')"
    match = "select velocity.match_customers('{Ann,Bo}', '{4695550001,4695550002}', '{ann@x.example,NULL}')"
    with holding(web, service_token(acme.org.id, "job_import")), ThreadPoolExecutor(1) as pool:
        with owner.transaction():
            owner.execute(other, [acme.org.id])
            matching = pool.submit(value, web, match)
            while not (matching.done() or value(owner, waiting, [owner.info.backend_pid])):
                time.sleep(0.01)
        ann, bo = matching.result()
    with acme.service():
        assert Customer.objects.get().id == ann
    assert bo not in (ann, None)


def test_a_setting_left_on_the_connection_leaves_no_job_without_its_customer(world, web):
    add = f"""
        insert into jobs (org_id, reference, title, customer_email) values (velocity.org_id(), 'next', 'x', {SOUTH})
        returning customer_id
    """
    with holding(web, world.recent_tokens()["admin"]):
        web.execute("set local velocity.linked = 'on'")
        assert value(web, add) == customer_of(world, "of another team's")


@pytest.mark.guards("link_job", "refuse_twin", "settle_customer")
def test_what_the_triggers_refuse(world, web):
    actors, hidden = world.recent_tokens(), customer_of(world, "of another team's")
    relink = "update jobs set customer_id = %s where customer_id = %s"
    assert who_may(web, actors, relink, [hidden, customer_of(world, "of the rep's job")]) == OFFICE | {"job_import"}
    new = "insert into customers (org_id, {}) values (velocity.org_id(), {})"
    for statement, refusal in (
        (new.format("emails", f"array[{SOUTH}]"), "Another customer has"),
        (new.format("merged_into_id", f"'{hidden}'"), "cannot be a merged one"),
        ("update jobs set customer_id = gen_random_uuid()", "No customer has this id"),
    ):
        with holding(web, actors["admin"]), pytest.raises(errors.Error, match=refusal):
            web.execute(statement)
