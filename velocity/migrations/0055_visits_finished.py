# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import install, run_sql

SQL = r"""
-- add column public.jobs.visits_finished
-- add default public.jobs.visits_finished
-- change function velocity.copy_visits_to_appointments(uuid[])
-- change function velocity.settle_job()
-- change trigger audit_delete on public.jobs
-- change trigger audit_insert on public.jobs
-- change trigger audit_update on public.jobs
-- change trigger settle_insert on public.jobs
-- change trigger settle_update on public.jobs

drop trigger settle_update on public.jobs;
drop trigger settle_insert on public.jobs;
drop trigger audit_update on public.jobs;
drop trigger audit_insert on public.jobs;
drop trigger audit_delete on public.jobs;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.copy_visits_to_appointments(job_ids uuid[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
declare
    stale uuid[];
begin
    -- Locked first, so that of two changes to one job's visits the second reads the first.
    perform from public.jobs where id = any (job_ids) order by id for no key update;
    stale := array(
        select j.id from public.jobs j left join velocity.appointment_visit(j.org_id, j.id) a on true
        where j.id = any (job_ids) and case
            when j.status in ('completed', 'cancelled') then a.id is not null and j.scheduled_at is distinct from a.starts_at
            else (j.scheduled_at, j.visits_finished) is distinct from (a.starts_at, (a.status <> 'scheduled') is true)
        end
    );
    -- Even an update of no rows would run all of the table's statement triggers.
    if stale <> '{}' then
        update public.jobs j set (scheduled_at, visits_finished) = (
            select min(starts_at), bool_or(status <> 'scheduled') is true from velocity.appointment_visit(j.org_id, j.id)
        )
        where j.id = any (stale);
    end if;
end $function$;

CREATE OR REPLACE FUNCTION velocity.settle_job()
 RETURNS trigger
 LANGUAGE plpgsql
AS $function$
begin
    if tg_op = 'INSERT' then
        new.visits_finished := false;
    end if;
    if new.status <> 'completed' then
        new.completed_at := null;
    end if;
    if new.status <> 'on_hold' then
        new.hold_until := null;
    end if;
    -- A trigger that corrects this transaction's own change, as a job's visits may, makes no second version.
    if tg_op = 'UPDATE' and (pg_catalog.pg_trigger_depth() = 1 or old.updated_at <> pg_catalog.now()) then
        new.version := old.version + 1;
        new.updated_at := pg_catalog.now();
    end if;
    return new;
end $function$;

alter table public.jobs add column visits_finished boolean not null default false;

CREATE TRIGGER audit_delete AFTER DELETE ON public.jobs REFERENCING OLD TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{reference,title}', '{version,updated_at,counted_at,claim_cents,search,status_since,status_seconds,visits_finished}');

CREATE TRIGGER audit_insert AFTER INSERT ON public.jobs REFERENCING NEW TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{reference,title}', '{version,updated_at,counted_at,claim_cents,search,status_since,status_seconds,visits_finished}');

CREATE TRIGGER audit_update AFTER UPDATE ON public.jobs REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{reference,title}', '{version,updated_at,counted_at,claim_cents,search,status_since,status_seconds,visits_finished}');

CREATE TRIGGER settle_insert BEFORE INSERT ON public.jobs FOR EACH ROW WHEN ((new.visits_finished OR (new.hold_until IS NOT NULL) OR ((new.completed_at IS NOT NULL) AND ((new.status)::text <> 'completed'::text)))) EXECUTE FUNCTION velocity.settle_job();

CREATE TRIGGER settle_update BEFORE UPDATE ON public.jobs FOR EACH ROW WHEN (((new.visits_finished = old.visits_finished) OR (new.scheduled_at IS DISTINCT FROM old.scheduled_at))) EXECUTE FUNCTION velocity.settle_job();

reset check_function_bodies;

-- reverse
drop trigger settle_update on public.jobs;
drop trigger settle_insert on public.jobs;
drop trigger audit_update on public.jobs;
drop trigger audit_insert on public.jobs;
drop trigger audit_delete on public.jobs;
alter table public.jobs alter visits_finished drop default;
alter table public.jobs drop column visits_finished;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.copy_visits_to_appointments(job_ids uuid[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    -- Locked first, so that of two changes to one job's visits the second reads the first.
    perform from public.jobs where id = any (job_ids) order by id for no key update;
    update public.jobs j set scheduled_at = (select starts_at from velocity.appointment_visit(j.org_id, j.id))
    where j.id = any (job_ids)
      and j.scheduled_at is distinct from (select starts_at from velocity.appointment_visit(j.org_id, j.id))
      and (j.status not in ('completed', 'cancelled') or exists (select from velocity.appointment_visit(j.org_id, j.id)));
end $function$;

CREATE OR REPLACE FUNCTION velocity.settle_job()
 RETURNS trigger
 LANGUAGE plpgsql
AS $function$
begin
    if new.status <> 'completed' then
        new.completed_at := null;
    end if;
    if new.status <> 'on_hold' then
        new.hold_until := null;
    end if;
    -- A trigger that corrects this transaction's own change, as a job's visits may, makes no second version.
    if tg_op = 'UPDATE' and (pg_catalog.pg_trigger_depth() = 1 or old.updated_at <> pg_catalog.now()) then
        new.version := old.version + 1;
        new.updated_at := pg_catalog.now();
    end if;
    return new;
end $function$;

CREATE TRIGGER audit_delete AFTER DELETE ON public.jobs REFERENCING OLD TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{reference,title}', '{version,updated_at,counted_at,claim_cents,search,status_since,status_seconds}');

CREATE TRIGGER audit_insert AFTER INSERT ON public.jobs REFERENCING NEW TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{reference,title}', '{version,updated_at,counted_at,claim_cents,search,status_since,status_seconds}');

CREATE TRIGGER audit_update AFTER UPDATE ON public.jobs REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{reference,title}', '{version,updated_at,counted_at,claim_cents,search,status_since,status_seconds}');

CREATE TRIGGER settle_insert BEFORE INSERT ON public.jobs FOR EACH ROW WHEN (((new.hold_until IS NOT NULL) OR ((new.completed_at IS NOT NULL) AND ((new.status)::text <> 'completed'::text)))) EXECUTE FUNCTION velocity.settle_job();

CREATE TRIGGER settle_update BEFORE UPDATE ON public.jobs FOR EACH ROW EXECUTE FUNCTION velocity.settle_job();

reset check_function_bodies;

"""


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0012_api_keys"),
        ("campaigns", "0002_security"),
        ("contacts", "0002_keys_without_ids"),
        ("custom_fields", "0001_custom_fields"),
        ("customers", "0001_own_jobs"),
        ("documents", "0002_security"),
        ("jobs", "0011_open_by_id"),
        ("kpis", "0009_total_rollups"),
        ("months", "0001_initial"),
        ("notices", "0001_visit_mail"),
        ("oversight", "0001_audit_search"),
        ("payments", "0003_owed"),
        ("prospects", "0005_customer_records"),
        ("spreadsheets", "0003_import_runs"),
        ("today", "0002_security"),
        ("velocity", "0054_lock_whole_day_jobs"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
        install("velocity", "visits_finished.after"),
    ]
