"""The sql/ files against a migrated database, and the SQL that is written when they differ."""

import pytest
from django.conf import settings
from django.core.management import CommandError

from velocity.sql_migrations import definitions, enums, planning, scratch


@pytest.fixture(scope="module")
def migrated():
    with scratch.migrated_database(settings.EMBEDDED_POSTGRES) as catalogue:
        yield catalogue


@pytest.fixture
def catalogue(migrated):
    with migrated.connection.transaction(force_rollback=True):
        yield migrated


def todays(extra=""):
    # Named to sort first, so that its statements have to wait for the files that they use.
    return definitions.parse({"a.sql": extra, **definitions.read_files()})


def apply(catalogue, extra):
    plan = planning.to_match(catalogue, todays(extra))
    catalogue.run(plan.forward)
    return plan


def value(catalogue, query):
    return catalogue.connection.execute(query).fetchone()[0]


def test_the_files_say_what_the_migrations_make(catalogue):
    assert enums.scripts(catalogue.connection, todays()) == ("", "")
    assert planning.to_match(catalogue, todays()).summary == [], "Run `velocity makesqlmigration NAME`."


DRIFT = {
    "alter policy may_read on teams using (true)": "change policy may_read on public.teams",
    "create policy extra on teams using (true)": "drop policy extra on public.teams",
    "drop policy same_organisation on teams": "add policy same_organisation on public.teams",
    "alter policy may_delete on teams to :web_role": "change policy may_delete on public.teams",
    "grant update (org_id) on teams to :web_role": "change grant on public.teams to :web_role",
    "revoke delete on links from :web_role": "change grant on public.links to :web_role",
    "grant execute on function velocity.claims to public": "drop grant on function velocity.claims() to public",
    "alter table teams disable trigger refuse_move": "change trigger refuse_move on public.teams",
    "drop trigger keep_an_admin on memberships": "add trigger keep_an_admin on public.memberships",
    "alter function velocity.bearer security invoker": "change function velocity.bearer()",
    "create or replace function velocity.org_id() returns uuid return null::uuid": "change function velocity.org_id()",
    "alter view member_emails reset (security_barrier)": "change view public.member_emails",
    "alter table users disable row level security": "add row security enabled on public.users",
    "alter table teams drop constraint in_organisation": "add constraint in_organisation on public.teams",
    "drop index audit_entries_by_kind": "add index public.audit_entries_by_kind",
}


def test_every_kind_of_difference_is_found_and_mended(catalogue):
    catalogue.run(";".join(DRIFT))
    assert sorted(apply(catalogue, "").summary) == sorted(DRIFT.values())
    assert planning.to_match(catalogue, todays()).summary == []


VANS = """
create view van_sizes with (security_barrier) as select id, velocity.size(plate) as size from vans;
grant select on van_sizes to :web_role;
create table vans (id uuid primary key, org_id uuid not null, team_id uuid, plate varchar(9));
call velocity.isolate('vans');
call velocity.link('vans', 'team_id', 'teams', 'set null');
call velocity.audit('vans', label => '{plate}');
create policy may_read on vans for select using (velocity.size(plate) > 1 and plate in ('a; OR b', '100%'));
grant select, update (plate) on vans to :web_role;
create function velocity.size(plate text) returns integer language sql immutable return length(plate);
create function velocity.a_caller() returns bigint language sql as $$ select count(*) from public.van_sizes; $$;
create constraint trigger late after update on vans initially deferred
    for each row when (velocity.size(new.plate) > 5) execute function velocity.refuse_move();
create index vans_by_size on vans (velocity.size(plate));
alter table vans add column size integer generated always as (velocity.size(plate)) stored;
alter table teams add constraint name_is_short check (length(name) < 99) not valid;
alter table vans force row level security;
insert into velocity.rollup_tables values ('public.vans', 'van_sizes', '{id}', '{size}');
"""
RETURN_TYPE = "select pg_get_function_result('velocity.size'::regproc)"


def test_a_new_table_goes_forwards_and_backwards(catalogue):
    before = catalogue.snapshot().keys()
    plan = apply(catalogue, VANS)
    assert all(line.startswith("add ") for line in plan.summary)
    assert "grant select, update (plate) on public.vans to :web_role;" in plan.forward
    assert "velocity_web" not in plan.forward + plan.reverse
    assert value(catalogue, "select has_column_privilege('velocity_web', 'vans', 'plate', 'update')")
    assert not value(catalogue, "select has_column_privilege('velocity_web', 'vans', 'org_id', 'update')")
    assert value(catalogue, "select tginitdeferred from pg_trigger where tgname = 'late'")
    assert not value(catalogue, "select convalidated from pg_constraint where conname = 'name_is_short'")
    assert value(catalogue, "select measures from velocity.rollup_tables where name = 'public.vans'") == ["size"]
    assert planning.to_match(catalogue, todays(VANS)).summary == []

    catalogue.run(plan.reverse)
    assert catalogue.snapshot().keys() == before


def test_what_depends_on_a_function_is_made_again_with_it(catalogue):
    definitions.run(catalogue, definitions.parse({"a.sql": VANS}))
    before = catalogue.snapshot().keys()
    plan = apply(catalogue, VANS.replace("returns integer", "returns bigint"))
    assert "change function velocity.size(text)" in plan.summary
    assert value(catalogue, RETURN_TYPE) == "bigint"
    assert value(catalogue, "select has_table_privilege('velocity_web', 'van_sizes', 'select')")
    assert catalogue.snapshot().keys() == before
    assert "public.jobs" not in plan.forward

    catalogue.run(plan.reverse)
    assert value(catalogue, RETURN_TYPE) == "integer"


def test_a_new_body_recomputes_the_values_that_the_old_one_stored(catalogue):
    doubled = """
        create function velocity.scaled(n integer) returns integer language sql immutable return n * 2;
        alter table throttles add column scaled integer generated always as (velocity.scaled(attempts)) stored;
    """
    catalogue.run(doubled + "insert into throttles (digest, attempts, resets_at) values ('k', 5, now())")
    plan = apply(catalogue, doubled.replace("* 2", "* 3"))
    assert "drop function" not in plan.forward
    assert value(catalogue, "select scaled from throttles") == 15
    catalogue.run(plan.reverse)
    assert value(catalogue, "select scaled from throttles") == 10


def test_a_new_columns_default_fills_the_rows_that_are_there(catalogue):
    columns = """
        create function velocity.dozen() returns integer language plpgsql as $$ begin return velocity.six() * 2; end $$;
        create function velocity.six() returns integer language sql return 6;
        alter table throttles add column eggs integer not null default velocity.dozen();
        alter table throttles add column "Why" text default 'no reason';
    """
    plan = apply(catalogue, columns)
    catalogue.run(plan.reverse + "insert into throttles (digest, attempts, resets_at) values ('k', 5, now())")
    catalogue.run(plan.forward)
    assert catalogue.connection.execute('select eggs, "Why" from throttles').fetchall() == [(12, "no reason")]


def test_a_detached_column_can_be_altered(catalogue):
    plan = planning.to_detach(catalogue, ["jobs.reference"])
    assert "drop view public.job_drilldown" in plan.summary
    assert "drop policy same_organisation on public.jobs" not in plan.summary
    catalogue.run(plan.forward + "alter table jobs alter reference type varchar(500)")
    assert "add view public.job_drilldown" in apply(catalogue, "").summary
    with pytest.raises(CommandError, match=r"no column jobs\.nothing"):
        planning.to_detach(catalogue, ["jobs.nothing"])


def test_a_private_tables_column_is_never_made_again(catalogue):
    catalogue.run("create table velocity.notes (body text)")
    with pytest.raises(CommandError, match=r"column velocity\.notes\.body again would lose its data"):
        planning.to_match(catalogue, todays("create table velocity.notes (body integer)"))


def test_an_enum_gains_labels_and_never_loses_one(catalogue):
    def scripts(labels):
        return enums.scripts(catalogue.connection, todays(f"create type velocity.size as enum ({labels});"))

    catalogue.run(scripts("'s', 'l'")[0])
    catalogue.run(scripts("'xs', 's', 'm', 'l'")[0])
    labels = "select array_agg(enumlabel::text order by enumsortorder) from pg_enum where enumtypid = %s::regtype"
    assert catalogue.connection.execute(labels, ["velocity.size"]).fetchone() == (["xs", "s", "m", "l"],)
    with pytest.raises(CommandError, match="cannot remove or reorder"):
        scripts("'s', 'l'")


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("-- Wider.\nalter policy may_read on jobs using (true);", "a.sql:2: `alter policy"),
        ("update jobs set title = '';", "NAME.before.sql"),
        ("create policy may_read on jobs using (true);", 'policy "may_read" for table "jobs" already exists'),
        ("\n\ncreate policy p on vans using (true);", 'a.sql:3: relation "vans" does not exist'),
        ("create policy p on jobs usin (true);", "a.sql:1: syntax error"),
        ("alter table teams alter name drop not null;", "looks like a model's: column public.teams.name"),
        ("create index teams_key on teams (name);", "looks like a model's: index public.teams_key"),
    ],
)
def test_a_mistake_in_a_file_is_named(catalogue, extra, message):
    with pytest.raises(CommandError, match=message):
        planning.to_match(catalogue, todays(extra))
