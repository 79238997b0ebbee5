# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- change function velocity.roll_up_jobs()

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.roll_up_jobs()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_sort TO 'off'
 SET jit TO 'off'
 SET work_mem TO '64MB'
AS $function$
declare
    changes velocity.counted_job[];
    id_start text;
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
    id_start := left(velocity.time_ordered_uuid()::text, 28);

    -- What an edit left alone cancels out, and adds no row.
    with settings as materialized (
        select org_id, velocity.rollup_zone(org_id) as zone, velocity.reporting_fields(org_id) as fields
        from (select distinct org_id from unnest(changes)) orgs
    )
    insert into public.job_rollups (
        id, org_id, rollup_type, grain, period, other_keys, key_id, status, outcome,
        created, created_now_completed, still_open, completed, approved, partial, denied, no_claim,
        claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count,
        timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds
    )
    select (id_start || lpad(to_hex(row_number() over ()), 8, '0'))::uuid, sums.* from (
        select job.org_id, f.rollup_type, f.grain, f.period, f.other_keys, f.key_id, f.status, f.outcome,
               sum(created), sum(created_now_completed), sum(still_open),
               sum(completed), sum(approved), sum(partial), sum(denied), sum(no_claim),
               sum(claim_count), sum(claim_total), sum(cycle_count), sum(cycle_seconds), sum(due_count), sum(on_time_count),
               sum(timed_count), sum(new_seconds), sum(scheduled_seconds), sum(in_progress_seconds), sum(on_hold_seconds)
        from unnest(changes) job join settings using (org_id), velocity.job_facts(job, zone, fields) f
        group by 1, 2, 3, 4, 5, 6, 7, 8
        having 0 <> any (array[
            sum(created), sum(created_now_completed), sum(still_open),
            sum(completed), sum(approved), sum(partial), sum(denied), sum(no_claim),
            sum(claim_count), sum(cycle_count), sum(due_count), sum(on_time_count),
            sum(timed_count), sum(new_seconds), sum(scheduled_seconds), sum(in_progress_seconds), sum(on_hold_seconds)
        ]) or sum(claim_total) <> 0 or sum(cycle_seconds) <> 0
        offset 0
    ) sums order by period;
    return null;
end $function$;

reset check_function_bodies;

-- reverse
set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.roll_up_jobs()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_generic_plan'
 SET jit TO 'off'
 SET work_mem TO '64MB'
AS $function$
declare
    changes velocity.counted_job[];
    id_start text := left(velocity.time_ordered_uuid()::text, 28);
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

    -- What an edit left alone cancels out, and adds no row.
    with settings as materialized (
        select org_id, velocity.rollup_zone(org_id) as zone, velocity.reporting_fields(org_id) as fields
        from (select distinct org_id from unnest(changes)) orgs
    )
    insert into public.job_rollups (
        id, org_id, rollup_type, grain, period, other_keys, key_id, status, outcome,
        created, created_now_completed, still_open, completed, approved, partial, denied, no_claim,
        claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count,
        timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds
    )
    select (id_start || lpad(to_hex(row_number() over ()), 8, '0'))::uuid, sums.* from (
        select job.org_id, f.rollup_type, f.grain, f.period, f.other_keys, f.key_id, f.status, f.outcome,
               sum(created), sum(created_now_completed), sum(still_open),
               sum(completed), sum(approved), sum(partial), sum(denied), sum(no_claim),
               sum(claim_count), sum(claim_total), sum(cycle_count), sum(cycle_seconds), sum(due_count), sum(on_time_count),
               sum(timed_count), sum(new_seconds), sum(scheduled_seconds), sum(in_progress_seconds), sum(on_hold_seconds)
        from unnest(changes) job join settings using (org_id), velocity.job_facts(job, zone, fields) f
        group by 1, 2, 3, 4, 5, 6, 7, 8
        having 0 <> any (array[
            sum(created), sum(created_now_completed), sum(still_open),
            sum(completed), sum(approved), sum(partial), sum(denied), sum(no_claim),
            sum(claim_count), sum(cycle_count), sum(due_count), sum(on_time_count),
            sum(timed_count), sum(new_seconds), sum(scheduled_seconds), sum(in_progress_seconds), sum(on_hold_seconds)
        ]) or sum(claim_total) <> 0 or sum(cycle_seconds) <> 0
        order by 2, 3, 4, 5, 6
    ) sums;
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
        ("kpis", "0007_smaller_rollups"),
        ("months", "0001_initial"),
        ("notices", "0001_visit_mail"),
        ("oversight", "0001_audit_search"),
        ("payments", "0003_owed"),
        ("prospects", "0005_customer_records"),
        ("spreadsheets", "0003_import_runs"),
        ("today", "0002_security"),
        ("velocity", "0046_visit_crews"),
        ("visits", "0003_visit_crews"),
    ]

    operations = [
        run_sql(SQL),
    ]
