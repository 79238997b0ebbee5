# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import install, run_sql

SQL = r"""
-- change function velocity.busy_times(uuid[],timestamp with time zone,timestamp with time zone)
-- add function velocity.copy_places_to_visits()
-- add function velocity.empty_crew()
-- change function velocity.make_appointment_visits(uuid[])
-- add function velocity.visits_between(uuid,timestamp with time zone,timestamp with time zone)
-- add grant on function velocity.visits_between(uuid,timestamp with time zone,timestamp with time zone) to :web_role
-- change trigger audit_delete on public.visits
-- change trigger audit_insert on public.visits
-- change trigger audit_update on public.visits
-- add trigger crew_follows_delete on public.visit_people
-- add trigger crew_follows_insert on public.visit_people
-- add trigger empty_crew on public.visits
-- change trigger settle_update on public.visits

drop trigger settle_update on public.visits;
drop trigger audit_update on public.visits;
drop trigger audit_insert on public.visits;
drop trigger audit_delete on public.visits;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.busy_times(people uuid[], since timestamp with time zone, until timestamp with time zone)
 RETURNS TABLE(membership_id uuid, starts_at timestamp with time zone, ends_at timestamp with time zone, visit_id uuid)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    org uuid := case when velocity.has_role('admin', 'dispatcher', 'service', 'staff') then velocity.org_id() end;
begin
    return query
    select person, v.starts_at, v.ends_at, v.id
    from velocity.visits_between(org, since, until) v, unnest(v.crew_ids) person
    where v.crew_ids && people and person = any (people) and v.status = 'scheduled' and not v.all_day
    union all
    select t.membership_id, t.starts_at, t.ends_at, null
    from public.time_off t
    where t.org_id = org and t.membership_id = any (people) and t.starts_at < until and t.ends_at > since;
end $function$;

CREATE OR REPLACE FUNCTION velocity.copy_places_to_visits()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    update public.visits v set crew_ids = array(
        select unnest(v.crew_ids) except select unnest(p.people) union select unnest(p.people) where tg_op = 'INSERT' order by 1
    )
    from (select visit_id, array_agg(membership_id) as people from places group by visit_id) p
    where v.id = p.visit_id and (tg_op = 'DELETE' or not v.crew_ids @> p.people);
    return null;
end $function$;

CREATE OR REPLACE FUNCTION velocity.empty_crew()
 RETURNS trigger
 LANGUAGE plpgsql
AS $function$
begin
    new.crew_ids := '{}';
    return new;
end $function$;

CREATE OR REPLACE FUNCTION velocity.make_appointment_visits(job_ids uuid[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    with wanted as materialized (
        select velocity.time_ordered_uuid() as id, j.org_id, j.id as job_id, j.assignee_id, j.scheduled_at, o.timezone,
               velocity.is_midnight(j.scheduled_at, o.timezone) as all_day
        from public.jobs j join public.organisations o on o.id = j.org_id
        where j.id = any (job_ids) and j.scheduled_at is not null and j.status not in ('completed', 'cancelled')
          and not exists (
              select from velocity.appointment_visit(j.org_id, j.id) a
              where a.status = 'scheduled' or a.starts_at = j.scheduled_at
          )
    ), made as (
        insert into public.visits (id, org_id, job_id, crew_ids, starts_at, all_day, ends_at)
        select id, org_id, job_id, array_remove(array[assignee_id], null), scheduled_at, all_day, velocity.within_range(
            case when all_day then velocity.days_later(scheduled_at, 1, timezone) else scheduled_at + interval '1 hour' end
        )
        from wanted
    )
    insert into public.visit_people (id, org_id, visit_id, job_id, membership_id, is_assignee)
    select velocity.time_ordered_uuid(), org_id, id, job_id, assignee_id, true from wanted where assignee_id is not null;
end $function$;

CREATE OR REPLACE FUNCTION velocity.visits_between(org uuid, since timestamp with time zone, until timestamp with time zone)
 RETURNS SETOF public.visits
 LANGUAGE sql
 STABLE
AS $function$
    select * from public.visits
    where org_id = org and starts_at < until and ends_at > since and starts_at > since - interval '24 hours'
    union all
    select * from public.visits
    where org_id = org and ends_at > since and ends_at - starts_at > interval '24 hours'
      and starts_at <= since - interval '24 hours' and starts_at > since - interval '745 hours'
$function$;

CREATE TRIGGER audit_delete AFTER DELETE ON public.visits REFERENCING OLD TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job,crew_ids}');

CREATE TRIGGER audit_insert AFTER INSERT ON public.visits REFERENCING NEW TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job,crew_ids}');

CREATE TRIGGER audit_update AFTER UPDATE ON public.visits REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job,crew_ids}');

CREATE TRIGGER crew_follows_delete AFTER DELETE ON public.visit_people REFERENCING OLD TABLE AS places FOR EACH STATEMENT EXECUTE FUNCTION velocity.copy_places_to_visits();

CREATE TRIGGER crew_follows_insert AFTER INSERT ON public.visit_people REFERENCING NEW TABLE AS places FOR EACH STATEMENT EXECUTE FUNCTION velocity.copy_places_to_visits();

CREATE TRIGGER empty_crew BEFORE INSERT ON public.visits FOR EACH ROW WHEN (((new.crew_ids <> '{}'::uuid[]) AND (pg_trigger_depth() = 0))) EXECUTE FUNCTION velocity.empty_crew();

CREATE TRIGGER settle_update BEFORE UPDATE OF kind, status, starts_at, ends_at, all_day, closed_with_job, version, updated_at ON public.visits FOR EACH ROW EXECUTE FUNCTION velocity.settle_visit();

grant execute on function velocity.visits_between(uuid,timestamp with time zone,timestamp with time zone) to :web_role;

reset check_function_bodies;

-- reverse
revoke all on function velocity.visits_between(uuid,timestamp with time zone,timestamp with time zone) from :web_role;
drop trigger settle_update on public.visits;
drop trigger empty_crew on public.visits;
drop trigger crew_follows_insert on public.visit_people;
drop trigger crew_follows_delete on public.visit_people;
drop trigger audit_update on public.visits;
drop trigger audit_insert on public.visits;
drop trigger audit_delete on public.visits;
drop function velocity.visits_between(uuid,timestamp with time zone,timestamp with time zone);
drop function velocity.empty_crew();
drop function velocity.copy_places_to_visits();

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.busy_times(people uuid[], since timestamp with time zone, until timestamp with time zone)
 RETURNS TABLE(membership_id uuid, starts_at timestamp with time zone, ends_at timestamp with time zone, visit_id uuid)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    org uuid := case when velocity.has_role('admin', 'dispatcher', 'service', 'staff') then velocity.org_id() end;
begin
    return query
    select p.membership_id, v.starts_at, v.ends_at, v.id
    from public.visits v join public.visit_people p on p.org_id = v.org_id and p.visit_id = v.id
    where v.org_id = org and p.membership_id = any (people) and v.status = 'scheduled' and not v.all_day
      and v.starts_at < until and v.ends_at > since and v.starts_at > since - interval '745 hours'
    union all
    select t.membership_id, t.starts_at, t.ends_at, null
    from public.time_off t
    where t.org_id = org and t.membership_id = any (people) and t.starts_at < until and t.ends_at > since;
end $function$;

CREATE OR REPLACE FUNCTION velocity.make_appointment_visits(job_ids uuid[])
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    with wanted as materialized (
        select velocity.time_ordered_uuid() as id, j.org_id, j.id as job_id, j.assignee_id, j.scheduled_at, o.timezone,
               velocity.is_midnight(j.scheduled_at, o.timezone) as all_day
        from public.jobs j join public.organisations o on o.id = j.org_id
        where j.id = any (job_ids) and j.scheduled_at is not null and j.status not in ('completed', 'cancelled')
          and not exists (
              select from velocity.appointment_visit(j.org_id, j.id) a
              where a.status = 'scheduled' or a.starts_at = j.scheduled_at
          )
    ), made as (
        insert into public.visits (id, org_id, job_id, starts_at, all_day, ends_at)
        select id, org_id, job_id, scheduled_at, all_day, velocity.within_range(
            case when all_day then velocity.days_later(scheduled_at, 1, timezone) else scheduled_at + interval '1 hour' end
        )
        from wanted
    )
    insert into public.visit_people (id, org_id, visit_id, job_id, membership_id, is_assignee)
    select velocity.time_ordered_uuid(), org_id, id, job_id, assignee_id, true from wanted where assignee_id is not null;
end $function$;

CREATE TRIGGER audit_delete AFTER DELETE ON public.visits REFERENCING OLD TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job}');

CREATE TRIGGER audit_insert AFTER INSERT ON public.visits REFERENCING NEW TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job}');

CREATE TRIGGER audit_update AFTER UPDATE ON public.visits REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job}');

CREATE TRIGGER settle_update BEFORE UPDATE ON public.visits FOR EACH ROW EXECUTE FUNCTION velocity.settle_visit();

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
        ("jobs", "0010_open_jobs_by_team"),
        ("kpis", "0007_smaller_rollups"),
        ("months", "0001_initial"),
        ("notices", "0001_visit_mail"),
        ("oversight", "0001_audit_search"),
        ("payments", "0003_owed"),
        ("prospects", "0005_customer_records"),
        ("spreadsheets", "0003_import_runs"),
        ("today", "0002_security"),
        ("velocity", "0045_bulk_linking"),
        ("visits", "0003_visit_crews"),
    ]

    operations = [
        install("velocity", "visit_crews.before"),
        run_sql(SQL),
    ]
