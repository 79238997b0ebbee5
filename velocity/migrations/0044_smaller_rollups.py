# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import install, run_sql

SQL = r"""
-- change function velocity.count_payments(velocity.keyed_payment[])
-- change function velocity.job_facts(velocity.counted_job,text,text[])
-- change function velocity.refresh_balances(uuid,uuid[])
-- change function velocity.roll_up_jobs()
-- drop function velocity.rollup_keys(date,boolean,uuid,uuid[])
-- add function velocity.rollup_keys(date,text,text,uuid,uuid[])
-- add index public.owed_rollups_by_team
-- drop row '{"keys": ["rollup_type", "grain", "period", "key_id", "other_keys", "status", "outcome"], "name": "public.job_rollups", "recount": "velocity.job_recount", "measures": ["created", "completed", "claim_count", "claim_total", "cycle_count", "cycle_seconds", "due_count", "on_time_count", "timed_count", "new_seconds", "scheduled_seconds", "in_progress_seconds", "on_hold_seconds", "payments", "collected"]}' of velocity.rollup_tables
-- add row '{"keys": ["rollup_type", "grain", "period", "other_keys", "key_id", "status", "outcome"], "name": "public.job_rollups", "recount": "velocity.job_recount", "measures": ["created", "created_now_completed", "still_open", "completed", "approved", "partial", "denied", "no_claim", "claim_count", "claim_total", "cycle_count", "cycle_seconds", "due_count", "on_time_count", "timed_count", "new_seconds", "scheduled_seconds", "in_progress_seconds", "on_hold_seconds", "payments", "collected"]}' of velocity.rollup_tables
-- change view velocity.job_recount

delete from velocity.rollup_tables t where to_jsonb(t) =
    '{"keys": ["rollup_type", "grain", "period", "key_id", "other_keys", "status", "outcome"], "name": "public.job_rollups", "recount": "velocity.job_recount", "measures": ["created", "completed", "claim_count", "claim_total", "cycle_count", "cycle_seconds", "due_count", "on_time_count", "timed_count", "new_seconds", "scheduled_seconds", "in_progress_seconds", "on_hold_seconds", "payments", "collected"]}';
drop view velocity.job_recount;
drop function velocity.rollup_keys(date,boolean,uuid,uuid[]);
drop function velocity.job_facts(velocity.counted_job,text,text[]);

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

CREATE OR REPLACE FUNCTION velocity.job_facts(job velocity.counted_job, zone text, fields text[])
 RETURNS TABLE(rollup_type text, grain text, period date, other_keys uuid[], key_id uuid, status text, outcome text, created integer, created_now_completed integer, still_open integer, completed integer, approved integer, partial integer, denied integer, no_claim integer, claim_count integer, claim_total numeric, cycle_count integer, cycle_seconds bigint, due_count integer, on_time_count integer, timed_count integer, new_seconds integer, scheduled_seconds integer, in_progress_seconds integer, on_hold_seconds integer)
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
    select k.*, created, created_now_completed, still_open, completed, approved, partial, denied, no_claim,
           claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count,
           timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds
    from (
        select (moment at time zone zone)::date as day,
               velocity.other_keys(job.team_id, job.campaign_id, job.custom_values, fields) as keys,
               created,
               case when job.status = 'completed' then created end as created_now_completed,
               case when job.status not in ('completed', 'cancelled') then created end as still_open,
               completed,
               case job.outcome when 'approved' then completed end as approved,
               case job.outcome when 'partial' then completed end as partial,
               case job.outcome when 'denied' then completed end as denied,
               case job.outcome when 'no_claim' then completed end as no_claim,
               case when job.claim_amount is not null then completed end as claim_count,
               completed * job.claim_amount as claim_total,
               -- A job that was entered after the work has no cycle time.
               case when job.completed_at >= job.created_at then completed end as cycle_count,
               case when job.completed_at >= job.created_at
                    then completed * date_part('epoch', job.completed_at - job.created_at)::bigint end as cycle_seconds,
               case when job.completed_at is not null and job.due_at is not null then completed end as due_count,
               case when job.completed_at <= job.due_at then completed end as on_time_count,
               case when job.status_seconds is not null then completed end as timed_count,
               completed * nullif(job.status_seconds[1], 0) as new_seconds,
               completed * nullif(job.status_seconds[2], 0) as scheduled_seconds,
               completed * nullif(job.status_seconds[3], 0) as in_progress_seconds,
               completed * nullif(job.status_seconds[4], 0) as on_hold_seconds
        from (
            select job.created_at, job.sign, null::integer
            union all
            select coalesce(job.completed_at, job.created_at), null, job.sign where job.status = 'completed'
        ) events (moment, created, completed)
        offset 0
    ) event, velocity.rollup_keys(day, job.status, job.outcome, job.assignee_id, keys) k
$function$;

CREATE OR REPLACE FUNCTION velocity.refresh_balances(org uuid, job_ids uuid[])
 RETURNS void
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    zone text := velocity.rollup_zone(org);
    horizon date := (select day from velocity.owed_horizons where org_id = org);
    gone public.job_balances[];
begin
    with deleted as (delete from public.job_balances b where id = any (job_ids) returning b)
    select array_agg(b) into gone from deleted;

    with came as (
        insert into public.job_balances (org_id, id, counted_at, team_id, assignee_id, campaign_id, reported, owed)
        select org_id, id, counted_at, team_id, assignee_id, campaign_id, reported, owed
        from (select distinct unnest(job_ids) as wanted) ids,
             lateral (select * from velocity.job_balance_recount where id = wanted offset 0) balance
        returning *
    )
    insert into public.owed_rollups (org_id, rollup_type, period, team_id, rep_id, campaign_id, reported, jobs, owed)
    select org, k.rollup_type, k.period, k.team_id, k.rep_id, k.campaign_id, k.reported, sum(sign), sum(sign * owed)
    from (select 1 as sign, * from came union all select -1, * from unnest(gone)) b,
         velocity.owed_keys(b.counted_at, b.team_id, b.assignee_id, b.campaign_id, b.reported, zone, horizon) k
    group by 2, 3, 4, 5, 6, 7
    having (sum(sign), sum(sign * owed)) <> (0, 0);
end $function$;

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

CREATE OR REPLACE FUNCTION velocity.rollup_keys(day date, state text, result text, rep uuid, keys uuid[])
 RETURNS TABLE(rollup_type text, grain text, period date, other_keys uuid[], key_id uuid, status text, outcome text)
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
AS $function$
    select rollup_type, grain,
           case when grain = 'month' then day - date_part('day', day)::integer + 1
                when grain = 'open' and rollup_type = 'team' then date '1900-01-01' else day end,
           case others when '' then '{}' when 'all' then keys when 'team' then keys[1:1]
                       else array[keys[1], velocity.or_nil(rep)] end,
           velocity.or_nil(case rollup_type when 'rep' then rep else keys[slot] end),
           case when split or (rollup_type = 'campaign' and state = 'payment') then state else '' end,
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

CREATE INDEX owed_rollups_by_team ON public.owed_rollups USING btree (org_id, team_id) WHERE (rollup_type = 'detail'::text);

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

insert into velocity.rollup_tables select * from jsonb_populate_record(null::velocity.rollup_tables,
    '{"keys": ["rollup_type", "grain", "period", "other_keys", "key_id", "status", "outcome"], "name": "public.job_rollups", "recount": "velocity.job_recount", "measures": ["created", "created_now_completed", "still_open", "completed", "approved", "partial", "denied", "no_claim", "claim_count", "claim_total", "cycle_count", "cycle_seconds", "due_count", "on_time_count", "timed_count", "new_seconds", "scheduled_seconds", "in_progress_seconds", "on_hold_seconds", "payments", "collected"]}');

reset check_function_bodies;

-- reverse
delete from velocity.rollup_tables t where to_jsonb(t) =
    '{"keys": ["rollup_type", "grain", "period", "other_keys", "key_id", "status", "outcome"], "name": "public.job_rollups", "recount": "velocity.job_recount", "measures": ["created", "created_now_completed", "still_open", "completed", "approved", "partial", "denied", "no_claim", "claim_count", "claim_total", "cycle_count", "cycle_seconds", "due_count", "on_time_count", "timed_count", "new_seconds", "scheduled_seconds", "in_progress_seconds", "on_hold_seconds", "payments", "collected"]}';
drop view velocity.job_recount;
drop index public.owed_rollups_by_team;
drop function velocity.rollup_keys(date,text,text,uuid,uuid[]);
drop function velocity.job_facts(velocity.counted_job,text,text[]);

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
        org_id, rollup_type, grain, period, key_id, other_keys, status, outcome, payments, collected,
        created, completed, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count
    )
    select org_id, k.rollup_type, k.grain, k.period, k.key_id, k.other_keys, 'payment', '',
           sum(sign), sum(sign * amount), 0, 0, 0, 0, 0, 0, 0, 0
    from unnest(changes) p join settings using (org_id),
         lateral (select velocity.other_keys(team_id, campaign_id, custom_values, fields) as keys offset 0) own,
         velocity.rollup_keys((received_at at time zone zone)::date, false, assignee_id, own.keys) k
    group by 1, 2, 3, 4, 5, 6
    having (sum(sign), sum(sign * amount)) <> (0, 0);
end $function$;

CREATE OR REPLACE FUNCTION velocity.job_facts(job velocity.counted_job, zone text, fields text[])
 RETURNS TABLE(rollup_type text, grain text, period date, key_id uuid, other_keys uuid[], status text, outcome text, created integer, completed integer, claim_count integer, claim_total numeric, cycle_count integer, cycle_seconds bigint, due_count integer, on_time_count integer, timed_count integer, new_seconds integer, scheduled_seconds integer, in_progress_seconds integer, on_hold_seconds integer)
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
    select k.*, job.status, job.outcome,
           created, completed, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count,
           completed * (job.status_seconds is not null)::integer,
           completed * coalesce(job.status_seconds[1], 0), completed * coalesce(job.status_seconds[2], 0),
           completed * coalesce(job.status_seconds[3], 0), completed * coalesce(job.status_seconds[4], 0)
    from (select velocity.other_keys(job.team_id, job.campaign_id, job.custom_values, fields) as keys offset 0) own, (
        select (job.created_at at time zone zone)::date as day, job.sign as created, 0 as completed, 0 as claim_count,
               0 as claim_total, 0 as cycle_count, 0 as cycle_seconds, 0 as due_count, 0 as on_time_count
        union all
        select (coalesce(job.completed_at, job.created_at) at time zone zone)::date, 0, job.sign,
               job.sign * (job.claim_amount is not null)::integer,
               job.sign * coalesce(job.claim_amount, 0),
               -- A job that was entered after the work has no cycle time.
               job.sign * ((job.completed_at >= job.created_at) is true)::integer,
               job.sign * greatest(date_part('epoch', job.completed_at - job.created_at)::bigint, 0),
               job.sign * (job.completed_at is not null and job.due_at is not null)::integer,
               job.sign * ((job.completed_at <= job.due_at) is true)::integer
        where job.status = 'completed'
    ) event,
    velocity.rollup_keys(day, job.status not in ('completed', 'cancelled'), job.assignee_id, own.keys) k
$function$;

CREATE OR REPLACE FUNCTION velocity.refresh_balances(org uuid, job_ids uuid[])
 RETURNS void
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_custom_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    zone text := velocity.rollup_zone(org);
    horizon date := (select day from velocity.owed_horizons where org_id = org);
    gone public.job_balances[];
begin
    with deleted as (delete from public.job_balances b where id = any (job_ids) returning b)
    select array_agg(b) into gone from deleted;

    with came as (
        insert into public.job_balances (org_id, id, counted_at, team_id, assignee_id, campaign_id, reported, owed)
        select org_id, id, counted_at, team_id, assignee_id, campaign_id, reported, owed
        from velocity.job_balance_recount where id = any (job_ids)
        returning *
    )
    insert into public.owed_rollups (org_id, rollup_type, period, team_id, rep_id, campaign_id, reported, jobs, owed)
    select org, k.rollup_type, k.period, k.team_id, k.rep_id, k.campaign_id, k.reported, sum(sign), sum(sign * owed)
    from (select 1 as sign, * from came union all select -1, * from unnest(gone)) b,
         velocity.owed_keys(b.counted_at, b.team_id, b.assignee_id, b.campaign_id, b.reported, zone, horizon) k
    group by 2, 3, 4, 5, 6, 7
    having (sum(sign), sum(sign * owed)) <> (0, 0);
end $function$;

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
        id, org_id, rollup_type, grain, period, key_id, other_keys, status, outcome,
        created, completed, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count,
        timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds
    )
    select (id_start || lpad(to_hex(row_number() over (order by f.rollup_type, f.grain, f.period, f.key_id)), 8, '0'))::uuid,
           job.org_id, f.rollup_type, f.grain, f.period, f.key_id, f.other_keys, f.status, f.outcome,
           sum(created), sum(completed), sum(claim_count), sum(claim_total),
           sum(cycle_count), sum(cycle_seconds), sum(due_count), sum(on_time_count),
           sum(timed_count), sum(new_seconds), sum(scheduled_seconds), sum(in_progress_seconds), sum(on_hold_seconds)
    from unnest(changes) job join settings using (org_id), velocity.job_facts(job, zone, fields) f
    group by 2, 3, 4, 5, 6, 7, 8, 9
    having (sum(created), sum(completed), sum(claim_count), sum(claim_total),
            sum(cycle_count), sum(cycle_seconds), sum(due_count), sum(on_time_count),
            sum(timed_count), sum(new_seconds), sum(scheduled_seconds), sum(in_progress_seconds), sum(on_hold_seconds))
        <> (0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
    return null;
end $function$;

CREATE OR REPLACE FUNCTION velocity.rollup_keys(day date, is_open boolean, rep uuid, keys uuid[])
 RETURNS TABLE(rollup_type text, grain text, period date, key_id uuid, other_keys uuid[])
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
AS $function$
    select rollup_type, grain, case grain when 'day' then day else day - date_part('day', day)::integer + 1 end,
           key_id, other_keys
    from (values
        ('org', 'day', velocity.or_nil(null), '{}'::uuid[]), ('org', 'month', velocity.or_nil(null), '{}'),
        ('team', 'day', keys[1], '{}'), ('team', 'month', keys[1], '{}'),
        ('rep', 'day', velocity.or_nil(rep), keys), ('rep', 'month', velocity.or_nil(rep), keys[1:1]),
        ('campaign', 'day', keys[2], '{}'), ('campaign', 'month', keys[2], '{}'),
        ('team_campaign', 'month', keys[2], keys[1:1]),
        ('choice1', 'day', keys[3], '{}'), ('choice1', 'month', keys[3], '{}'),
        ('team_choice1', 'month', keys[3], keys[1:1]),
        ('choice2', 'day', keys[4], '{}'), ('choice2', 'month', keys[4], '{}'),
        ('team_choice2', 'month', keys[4], keys[1:1]),
        ('choice3', 'day', keys[5], '{}'), ('choice3', 'month', keys[5], '{}'),
        ('team_choice3', 'month', keys[5], keys[1:1])
    ) kind (rollup_type, grain, key_id, other_keys)
    where key_id is not null
    union all
    select rollup_type, 'open', date '1900-01-01', key_id, other_keys
    from (values ('team', keys[1], '{}'::uuid[]), ('rep', velocity.or_nil(rep), keys)) kind (rollup_type, key_id, other_keys)
    where is_open
$function$;

create view velocity.job_recount with (security_invoker=true) as
 SELECT j.org_id,
    f.rollup_type,
    f.grain,
    f.period,
    f.key_id,
    f.other_keys,
    f.status,
    f.outcome,
    f.created,
    f.completed,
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
    0 AS payments,
    0 AS collected
   FROM (public.jobs j
     JOIN velocity.rollup_settings s USING (org_id)),
    LATERAL velocity.job_facts(ROW(1, j.org_id, j.team_id, j.campaign_id, j.assignee_id, (j.status)::text, (j.outcome)::text, (j.claim_amount)::numeric, j.created_at, j.due_at, j.completed_at, j.custom_values, j.status_seconds)::velocity.counted_job, (s.zone)::text, (s.fields)::text[]) f(rollup_type, grain, period, key_id, other_keys, status, outcome, created, completed, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count, timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds)
UNION ALL
 SELECT p.org_id,
    k.rollup_type,
    k.grain,
    k.period,
    k.key_id,
    k.other_keys,
    'payment'::text AS status,
    ''::text AS outcome,
    0 AS created,
    0 AS completed,
    0 AS claim_count,
    0 AS claim_total,
    0 AS cycle_count,
    0 AS cycle_seconds,
    0 AS due_count,
    0 AS on_time_count,
    0 AS timed_count,
    0 AS new_seconds,
    0 AS scheduled_seconds,
    0 AS in_progress_seconds,
    0 AS on_hold_seconds,
    1 AS payments,
    p.amount AS collected
   FROM ((public.payments p
     JOIN public.jobs j ON (((j.org_id = p.org_id) AND (j.id = p.job_id))))
     JOIN velocity.rollup_settings s ON ((s.org_id = p.org_id))),
    LATERAL ( SELECT velocity.other_keys(j.team_id, j.campaign_id, j.custom_values, (s.fields)::text[]) AS keys
         OFFSET 0) own,
    LATERAL velocity.rollup_keys(((p.received_at AT TIME ZONE s.zone))::date, false, j.assignee_id, own.keys) k(rollup_type, grain, period, key_id, other_keys);

insert into velocity.rollup_tables select * from jsonb_populate_record(null::velocity.rollup_tables,
    '{"keys": ["rollup_type", "grain", "period", "key_id", "other_keys", "status", "outcome"], "name": "public.job_rollups", "recount": "velocity.job_recount", "measures": ["created", "completed", "claim_count", "claim_total", "cycle_count", "cycle_seconds", "due_count", "on_time_count", "timed_count", "new_seconds", "scheduled_seconds", "in_progress_seconds", "on_hold_seconds", "payments", "collected"]}');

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
        ("velocity", "0043_audit_only_written_rows"),
        ("visits", "0002_narrower_people_index"),
    ]

    operations = [
        install("velocity", "smaller_rollups.before"),
        run_sql(SQL),
    ]
