# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- change function velocity.finish_zone_recount()
-- change function velocity.nth_uuid(text,bigint)
-- change function velocity.roll_up_jobs()

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.finish_zone_recount()
 RETURNS boolean
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_sort TO 'off'
 SET jit TO 'off'
AS $function$
declare
    org uuid := velocity.serviced_org();
    begun uuid := (select attempt from velocity.zone_recounts where org_id = org);
    t velocity.rollup_clauses;
begin
    if begun is null or not pg_try_advisory_xact_lock(hashtext('velocity zone recount'), hashtext(org::text)) then
        return false;
    end if;
    -- Jobs that this transaction has yet to count would be counted twice.
    if exists (select from velocity.uncounted_jobs) then
        return false;
    end if;
    for t in select c.* from velocity.rollup_clauses c join velocity.rollup_tables r using (name)
             where 'id' <> all (r.keys) loop
        execute format(
            'with sums as materialized (select %2$s, %4$s from ('
            '    select %2$s, %3$s from %6$s where org_id = $1 union all select %2$s, %7$s from %1$s where org_id = $1'
            ') both_sides group by %2$s having %5$s) '
            'insert into %1$s (org_id, is_merged, %2$s, %3$s) select $1, false, * from sums order by %2$s',
            t.name, t.keys, t.measures, t.sums, t.any_left, t.recount, t.negated
        ) using org;
    end loop;
    perform velocity.rollup_zone(org);
    delete from velocity.zone_recounts where org_id = org and attempt = begun;
    if not found then
        raise sqlstate 'VZ001';
    end if;
    return true;
exception when sqlstate 'VZ001' then
    -- Overtaken, so the correction is taken back. If one is still wanted, the next call makes it.
    return false;
end $function$;

CREATE OR REPLACE FUNCTION velocity.nth_uuid(first text, n bigint)
 RETURNS uuid
 LANGUAGE sql
 IMMUTABLE
RETURN (("left"(first, 28) || lpad(to_hex((((('x'::text || "right"(first, 7)))::bit(28))::bigint + n)), 8, '0'::text)))::uuid;

CREATE OR REPLACE FUNCTION velocity.roll_up_jobs()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_sort TO 'off'
 SET jit TO 'off'
AS $function$
declare
    changes velocity.counted_job[];
begin
    if tg_op <> 'INSERT' then
        changes := array(
            select (-1, org_id, team_id, campaign_id, assignee_id, status, outcome, claim_amount, created_at, due_at,
                    completed_at, custom_values, status_seconds)::velocity.counted_job from old_rows
        );
    end if;
    if tg_op <> 'DELETE' then
        changes := changes || array(
            select (1, org_id, team_id, campaign_id, assignee_id, status, outcome, claim_amount, created_at, due_at,
                    completed_at, custom_values, status_seconds)::velocity.counted_job from new_rows
        );
    end if;
    -- Most edits touch none of these columns.
    if tg_op = 'UPDATE' then
        perform from unnest(changes)
        group by org_id, team_id, campaign_id, assignee_id, status, outcome, claim_amount, created_at, due_at,
                 completed_at, custom_values, status_seconds
        having sum(sign) <> 0;
        if not found then
            return null;
        end if;
    end if;
    -- Jobs with long custom values do not wait, or ten batches of them could outgrow the 1 GB that an array holds.
    if velocity.import_step() = 'import' and pg_column_size(changes) < 1000::bigint * cardinality(changes) then
        insert into velocity.uncounted_jobs (organisation, jobs)
        select org_id, array_agg(job) from unnest(changes) job group by org_id;
    else
        perform velocity.count_jobs(org_id, array_agg(job)) from unnest(changes) job group by org_id;
    end if;
    return null;
end $function$;

reset check_function_bodies;

-- reverse
set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.finish_zone_recount()
 RETURNS boolean
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_sort TO 'off'
 SET jit TO 'off'
AS $function$
declare
    org uuid := velocity.serviced_org();
    begun uuid := (select attempt from velocity.zone_recounts where org_id = org);
    t velocity.rollup_clauses;
begin
    if begun is null or not pg_try_advisory_xact_lock(hashtext('velocity zone recount'), hashtext(org::text)) then
        return false;
    end if;
    for t in select c.* from velocity.rollup_clauses c join velocity.rollup_tables r using (name)
             where 'id' <> all (r.keys) loop
        execute format(
            'with sums as materialized (select %2$s, %4$s from ('
            '    select %2$s, %3$s from %6$s where org_id = $1 union all select %2$s, %7$s from %1$s where org_id = $1'
            ') both_sides group by %2$s having %5$s) '
            'insert into %1$s (org_id, is_merged, %2$s, %3$s) select $1, false, * from sums order by %2$s',
            t.name, t.keys, t.measures, t.sums, t.any_left, t.recount, t.negated
        ) using org;
    end loop;
    perform velocity.rollup_zone(org);
    delete from velocity.zone_recounts where org_id = org and attempt = begun;
    if not found then
        raise sqlstate 'VZ001';
    end if;
    return true;
exception when sqlstate 'VZ001' then
    -- Overtaken, so the correction is taken back. If one is still wanted, the next call makes it.
    return false;
end $function$;

CREATE OR REPLACE FUNCTION velocity.nth_uuid(first text, n bigint)
 RETURNS uuid
 LANGUAGE sql
 IMMUTABLE
RETURN (("left"(first, 28) || lpad(to_hex(n), 8, '0'::text)))::uuid;

CREATE OR REPLACE FUNCTION velocity.roll_up_jobs()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_sort TO 'off'
 SET jit TO 'off'
AS $function$
declare
    changes velocity.counted_job[];
begin
    if tg_op <> 'INSERT' then
        changes := array(
            select (-1, org_id, team_id, campaign_id, assignee_id, status, outcome, claim_amount, created_at, due_at,
                    completed_at, custom_values, status_seconds)::velocity.counted_job from old_rows
        );
    end if;
    if tg_op <> 'DELETE' then
        changes := changes || array(
            select (1, org_id, team_id, campaign_id, assignee_id, status, outcome, claim_amount, created_at, due_at,
                    completed_at, custom_values, status_seconds)::velocity.counted_job from new_rows
        );
    end if;
    -- Most edits touch none of these columns.
    if tg_op = 'UPDATE' then
        perform from unnest(changes)
        group by org_id, team_id, campaign_id, assignee_id, status, outcome, claim_amount, created_at, due_at,
                 completed_at, custom_values, status_seconds
        having sum(sign) <> 0;
        if not found then
            return null;
        end if;
    end if;
    if velocity.import_step() = 'import' then
        insert into velocity.uncounted_jobs (organisation, jobs)
        select org_id, array_agg(job) from unnest(changes) job group by org_id;
    else
        perform velocity.count_jobs(org_id, array_agg(job)) from unnest(changes) job group by org_id;
    end if;
    return null;
end $function$;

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
        ("kpis", "0010_overdue_from_the_index"),
        ("months", "0001_initial"),
        ("notices", "0001_visit_mail"),
        ("oversight", "0001_audit_search"),
        ("payments", "0003_owed"),
        ("prospects", "0005_customer_records"),
        ("spreadsheets", "0003_import_runs"),
        ("today", "0002_security"),
        ("velocity", "0059_cheaper_audit"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
    ]
