# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import install, run_sql

SQL = r"""
-- change function velocity.count_payments(velocity.keyed_payment[])
-- change function velocity.roll_up_jobs()
-- change function velocity.rollup_keys(date,text,text,uuid,uuid[])
-- change view velocity.job_recount

drop view velocity.job_recount;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.count_payments(changes velocity.keyed_payment[])
 RETURNS void
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_generic_plan'
AS $function$
begin
    with settings as materialized (
        select org_id, velocity.rollup_zone(org_id) as zone, velocity.reporting_fields(org_id) as fields
        from (select distinct org_id from unnest(changes)) orgs
    )
    insert into public.job_rollups (
        org_id, rollup_type, grain, period, other_keys, key_id, status, outcome, payments, collected,
        created, completed, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count
    )
    select org_id, k.*, sum(sign), sum(sign * amount), 0, 0, 0, 0, 0, 0, 0, 0
    from unnest(changes) p join settings using (org_id),
         lateral (select velocity.other_keys(team_id, campaign_id, custom_values, fields) as keys offset 0) own,
         velocity.rollup_keys((received_at at time zone zone)::date, 'payment', '', assignee_id, own.keys) k
    group by 1, 2, 3, 4, 5, 6, 7, 8
    having (sum(sign), sum(sign * amount)) <> (0, 0);
end $function$;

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
        created, completed, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count,
        created_now_completed, still_open, approved, partial, denied, no_claim,
        timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds
    )
    select (id_start || lpad(to_hex(row_number() over ()), 8, '0'))::uuid, sums.* from (
        select job.org_id, f.rollup_type, f.grain, f.period, f.other_keys, f.key_id, f.status, f.outcome,
               coalesce(sum(created), 0), coalesce(sum(completed), 0),
               coalesce(sum(claim_count), 0), coalesce(sum(claim_total), 0),
               coalesce(sum(cycle_count), 0), coalesce(sum(cycle_seconds), 0),
               coalesce(sum(due_count), 0), coalesce(sum(on_time_count), 0),
               sum(created_now_completed), sum(still_open), sum(approved), sum(partial), sum(denied), sum(no_claim),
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

CREATE OR REPLACE FUNCTION velocity.rollup_keys(day date, state text, result text, rep uuid, keys uuid[])
 RETURNS TABLE(rollup_type text, grain text, period date, other_keys uuid[], key_id uuid, status text, outcome text)
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
AS $function$
    select case when rollup_type = 'campaign' and state = 'payment' then 'campaign_paid' else rollup_type end, grain,
           case when grain = 'month' then day - date_part('day', day)::integer + 1
                when grain = 'open' and rollup_type = 'team_total' then date '1900-01-01' else day end,
           case others when '' then '{}' when 'all' then keys when 'team' then keys[1:1]
                       else array[keys[1], velocity.or_nil(rep)] end,
           velocity.or_nil(case when rollup_type in ('rep', 'rep_total') then rep else keys[slot] end),
           case when split then state else '' end,
           case when split then result else '' end
    from (values
        ('org',           'day',   0, '',          true),
        ('org',           'month', 0, '',          true),
        ('org_total',     'open',  0, '',          false),
        ('team',          'day',   1, '',          true),
        ('team',          'month', 1, '',          true),
        ('team_total',    'day',   1, '',          false),
        ('team_total',    'month', 1, '',          false),
        ('team_total',    'open',  1, '',          false),
        ('rep',           'day',   0, 'all',       true),
        ('rep',           'month', 0, 'team',      true),
        ('rep_total',     'month', 0, 'team',      false),
        ('rep_total',     'open',  0, 'all',       false),
        ('campaign',      'day',   2, '',          true),
        ('campaign',      'month', 2, '',          true),
        ('team_campaign', 'month', 2, 'team, rep', false),
        ('choice1',       'day',   3, '',          false),
        ('choice1',       'month', 3, '',          true),
        ('team_choice1',  'month', 3, 'team, rep', false),
        ('choice2',       'day',   4, '',          false),
        ('choice2',       'month', 4, '',          true),
        ('team_choice2',  'month', 4, 'team, rep', false),
        ('choice3',       'day',   5, '',          false),
        ('choice3',       'month', 5, '',          true),
        ('team_choice3',  'month', 5, 'team, rep', false)
    ) kind (rollup_type, grain, slot, others, split)
    where slot <= cardinality(keys) and (grain <> 'open' or state not in ('completed', 'cancelled', 'payment'))
$function$;

create view velocity.job_recount with (security_invoker=true) as
 SELECT j.org_id,
    f.rollup_type,
    f.grain,
    f.period,
    f.other_keys,
    f.key_id,
    f.status,
    f.outcome,
    COALESCE(f.created, 0) AS created,
    COALESCE(f.completed, 0) AS completed,
    COALESCE(f.claim_count, 0) AS claim_count,
    COALESCE(f.claim_total, (0)::numeric) AS claim_total,
    COALESCE(f.cycle_count, 0) AS cycle_count,
    COALESCE(f.cycle_seconds, (0)::bigint) AS cycle_seconds,
    COALESCE(f.due_count, 0) AS due_count,
    COALESCE(f.on_time_count, 0) AS on_time_count,
    f.created_now_completed,
    f.still_open,
    f.approved,
    f.partial,
    f.denied,
    f.no_claim,
    f.timed_count,
    f.new_seconds,
    f.scheduled_seconds,
    f.in_progress_seconds,
    f.on_hold_seconds,
    NULL::integer AS payments,
    NULL::numeric AS collected
   FROM (public.jobs j
     JOIN velocity.rollup_settings s USING (org_id)),
    LATERAL velocity.job_facts(ROW(1, j.org_id, j.team_id, j.campaign_id, j.assignee_id, (j.status)::text, (j.outcome)::text, (j.claim_amount)::numeric, j.created_at, j.due_at, j.completed_at, j.custom_values, j.status_seconds)::velocity.counted_job, (s.zone)::text, (s.fields)::text[]) f(rollup_type, grain, period, other_keys, key_id, status, outcome, created, created_now_completed, still_open, completed, approved, partial, denied, no_claim, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count, timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds)
UNION ALL
 SELECT p.org_id,
    k.rollup_type,
    k.grain,
    k.period,
    k.other_keys,
    k.key_id,
    k.status,
    k.outcome,
    0 AS created,
    0 AS completed,
    0 AS claim_count,
    0 AS claim_total,
    0 AS cycle_count,
    0 AS cycle_seconds,
    0 AS due_count,
    0 AS on_time_count,
    NULL::integer AS created_now_completed,
    NULL::integer AS still_open,
    NULL::integer AS approved,
    NULL::integer AS partial,
    NULL::integer AS denied,
    NULL::integer AS no_claim,
    NULL::integer AS timed_count,
    NULL::integer AS new_seconds,
    NULL::integer AS scheduled_seconds,
    NULL::integer AS in_progress_seconds,
    NULL::integer AS on_hold_seconds,
    1 AS payments,
    p.amount AS collected
   FROM ((public.payments p
     JOIN public.jobs j ON (((j.org_id = p.org_id) AND (j.id = p.job_id))))
     JOIN velocity.rollup_settings s ON ((s.org_id = p.org_id))),
    LATERAL ( SELECT velocity.other_keys(j.team_id, j.campaign_id, j.custom_values, (s.fields)::text[]) AS keys
         OFFSET 0) own,
    LATERAL velocity.rollup_keys(((p.received_at AT TIME ZONE s.zone))::date, 'payment'::text, ''::text, j.assignee_id, own.keys) k(rollup_type, grain, period, other_keys, key_id, status, outcome);

reset check_function_bodies;

-- reverse
drop view velocity.job_recount;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.count_payments(changes velocity.keyed_payment[])
 RETURNS void
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_generic_plan'
AS $function$
begin
    with settings as materialized (
        select org_id, velocity.rollup_zone(org_id) as zone, velocity.reporting_fields(org_id) as fields
        from (select distinct org_id from unnest(changes)) orgs
    )
    insert into public.job_rollups
        (org_id, rollup_type, grain, period, other_keys, key_id, status, outcome, payments, collected)
    select org_id, k.*, sum(sign), sum(sign * amount)
    from unnest(changes) p join settings using (org_id),
         lateral (select velocity.other_keys(team_id, campaign_id, custom_values, fields) as keys offset 0) own,
         velocity.rollup_keys((received_at at time zone zone)::date, 'payment', '', assignee_id, own.keys) k
    group by 1, 2, 3, 4, 5, 6, 7, 8
    having (sum(sign), sum(sign * amount)) <> (0, 0);
end $function$;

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

CREATE OR REPLACE FUNCTION velocity.rollup_keys(day date, state text, result text, rep uuid, keys uuid[])
 RETURNS TABLE(rollup_type text, grain text, period date, other_keys uuid[], key_id uuid, status text, outcome text)
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
AS $function$
    select case when rollup_type = 'campaign' and state = 'payment' then 'campaign_paid' else rollup_type end, grain,
           case when grain = 'month' then day - date_part('day', day)::integer + 1
                when grain = 'open' and rollup_type = 'team' then date '1900-01-01' else day end,
           case others when '' then '{}' when 'all' then keys when 'team' then keys[1:1]
                       else array[keys[1], velocity.or_nil(rep)] end,
           velocity.or_nil(case rollup_type when 'rep' then rep else keys[slot] end),
           case when split then state else '' end,
           case when split then result else '' end
    from (values
        ('org',           'day',   0, '',          true),
        ('org',           'month', 0, '',          true),
        ('org',           'open',  0, '',          false),
        ('team',          'day',   1, '',          false),
        ('team',          'month', 1, '',          false),
        ('team',          'open',  1, '',          false),
        ('rep',           'day',   0, 'all',       true),
        ('rep',           'month', 0, 'team',      false),
        ('rep',           'open',  0, 'all',       false),
        ('campaign',      'day',   2, '',          false),
        ('campaign',      'month', 2, '',          true),
        ('team_campaign', 'month', 2, 'team, rep', false),
        ('choice1',       'day',   3, '',          false),
        ('choice1',       'month', 3, '',          true),
        ('team_choice1',  'month', 3, 'team, rep', false),
        ('choice2',       'day',   4, '',          false),
        ('choice2',       'month', 4, '',          true),
        ('team_choice2',  'month', 4, 'team, rep', false),
        ('choice3',       'day',   5, '',          false),
        ('choice3',       'month', 5, '',          true),
        ('team_choice3',  'month', 5, 'team, rep', false)
    ) kind (rollup_type, grain, slot, others, split)
    where slot <= cardinality(keys) and (grain <> 'open' or state not in ('completed', 'cancelled', 'payment'))
$function$;

create view velocity.job_recount with (security_invoker=true) as
 SELECT j.org_id,
    f.rollup_type,
    f.grain,
    f.period,
    f.other_keys,
    f.key_id,
    f.status,
    f.outcome,
    f.created,
    f.created_now_completed,
    f.still_open,
    f.completed,
    f.approved,
    f.partial,
    f.denied,
    f.no_claim,
    f.claim_count,
    f.claim_total,
    f.cycle_count,
    f.cycle_seconds,
    f.due_count,
    f.on_time_count,
    f.timed_count,
    f.new_seconds,
    f.scheduled_seconds,
    f.in_progress_seconds,
    f.on_hold_seconds,
    NULL::integer AS payments,
    NULL::numeric AS collected
   FROM (public.jobs j
     JOIN velocity.rollup_settings s USING (org_id)),
    LATERAL velocity.job_facts(ROW(1, j.org_id, j.team_id, j.campaign_id, j.assignee_id, (j.status)::text, (j.outcome)::text, (j.claim_amount)::numeric, j.created_at, j.due_at, j.completed_at, j.custom_values, j.status_seconds)::velocity.counted_job, (s.zone)::text, (s.fields)::text[]) f(rollup_type, grain, period, other_keys, key_id, status, outcome, created, created_now_completed, still_open, completed, approved, partial, denied, no_claim, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count, timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds)
UNION ALL
 SELECT p.org_id,
    k.rollup_type,
    k.grain,
    k.period,
    k.other_keys,
    k.key_id,
    k.status,
    k.outcome,
    NULL::integer AS created,
    NULL::integer AS created_now_completed,
    NULL::integer AS still_open,
    NULL::integer AS completed,
    NULL::integer AS approved,
    NULL::integer AS partial,
    NULL::integer AS denied,
    NULL::integer AS no_claim,
    NULL::integer AS claim_count,
    NULL::numeric AS claim_total,
    NULL::integer AS cycle_count,
    NULL::bigint AS cycle_seconds,
    NULL::integer AS due_count,
    NULL::integer AS on_time_count,
    NULL::integer AS timed_count,
    NULL::integer AS new_seconds,
    NULL::integer AS scheduled_seconds,
    NULL::integer AS in_progress_seconds,
    NULL::integer AS on_hold_seconds,
    1 AS payments,
    p.amount AS collected
   FROM ((public.payments p
     JOIN public.jobs j ON (((j.org_id = p.org_id) AND (j.id = p.job_id))))
     JOIN velocity.rollup_settings s ON ((s.org_id = p.org_id))),
    LATERAL ( SELECT velocity.other_keys(j.team_id, j.campaign_id, j.custom_values, (s.fields)::text[]) AS keys
         OFFSET 0) own,
    LATERAL velocity.rollup_keys(((p.received_at AT TIME ZONE s.zone))::date, 'payment'::text, ''::text, j.assignee_id, own.keys) k(rollup_type, grain, period, other_keys, key_id, status, outcome);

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
        ("velocity", "0052_crew_given_back"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
        install("velocity", "total_rollups.after"),
    ]
