# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- add column velocity.uncounted_jobs.jobs
-- add column velocity.uncounted_jobs.organisation
-- add function velocity.count_jobs(uuid,velocity.counted_job[])
-- add function velocity.count_waiting_jobs()
-- add function velocity.job_events(velocity.counted_job,text,text[])
-- drop function velocity.job_facts(velocity.counted_job,text,text[])
-- add function velocity.nth_uuid(text,bigint)
-- change function velocity.record_changes()
-- change function velocity.recount_rollups(uuid)
-- change function velocity.roll_up_jobs()
-- add function velocity.rollup_key(velocity.rollup_kind,date,text,text,uuid,uuid[])
-- change function velocity.rollup_keys(date,text,text,uuid,uuid[])
-- add function velocity.rollup_kinds(integer)
-- add row security enabled on velocity.uncounted_jobs
-- add table velocity.uncounted_jobs
-- add trigger count_waiting_jobs on velocity.uncounted_jobs
-- add type velocity.rollup_kind
-- change view velocity.job_recount

drop view velocity.job_recount;
drop function velocity.job_facts(velocity.counted_job,text,text[]);

set local check_function_bodies = off;

create table velocity.uncounted_jobs ();

alter table velocity.uncounted_jobs add column jobs velocity.counted_job[] not null;

alter table velocity.uncounted_jobs add column organisation uuid not null;

create type velocity.rollup_kind as (
    rollup_type text,
    grain text,
    slot integer,
    others text,
    split boolean
);

CREATE OR REPLACE FUNCTION velocity.count_jobs(org uuid, changes velocity.counted_job[])
 RETURNS void
 LANGUAGE plpgsql
 SET plan_cache_mode TO 'force_generic_plan'
 SET enable_sort TO 'off'
 SET jit TO 'off'
 SET work_mem TO '64MB'
AS $function$
declare
    zone text := velocity.rollup_zone(org);
    fields text[] := velocity.reporting_fields(org);
    first_id text := velocity.time_ordered_uuid();
begin
    with events as materialized (select e.* from unnest(changes) job, velocity.job_events(job, zone, fields) e)
    insert into public.job_rollups (
        id, org_id, rollup_type, grain, period, key_id, other_keys, status, outcome,
        created, completed, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count,
        created_now_completed, still_open, approved, partial, denied, no_claim,
        timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds
    )
    select velocity.nth_uuid(first_id, row_number() over ()), org, kind.rollup_type, kind.grain, sums.*
    from velocity.rollup_kinds(2 + cardinality(fields)) kind, lateral (
        select * from (
            select k.period, k.key_id, k.other_keys, k.status, k.outcome,
                   coalesce(sum(created), 0), coalesce(sum(completed), 0),
                   coalesce(sum(claim_count), 0), coalesce(sum(claim_total), 0),
                   coalesce(sum(cycle_count), 0), coalesce(sum(cycle_seconds), 0),
                   coalesce(sum(due_count), 0), coalesce(sum(on_time_count), 0),
                   sum(created_now_completed), sum(still_open), sum(approved), sum(partial), sum(denied), sum(no_claim),
                   sum(timed_count), sum(new_seconds), sum(scheduled_seconds), sum(in_progress_seconds), sum(on_hold_seconds)
            from events, velocity.rollup_key(kind, day, state, result, rep, keys) k
            group by k.status, k.outcome, k.other_keys, k.key_id, k.period
            -- What an edit left alone cancels out, and adds no row.
            having 0 <> any (array[
                sum(created), sum(created_now_completed), sum(still_open),
                sum(completed), sum(approved), sum(partial), sum(denied), sum(no_claim),
                sum(claim_count), sum(cycle_count), sum(due_count), sum(on_time_count),
                sum(timed_count), sum(new_seconds), sum(scheduled_seconds), sum(in_progress_seconds), sum(on_hold_seconds)
            ]) or sum(claim_total) <> 0 or sum(cycle_seconds) <> 0
            offset 0
        ) unsorted order by period, key_id
    ) sums;
end $function$;

CREATE OR REPLACE FUNCTION velocity.count_waiting_jobs()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    changes velocity.counted_job[];
begin
    with taken as (delete from velocity.uncounted_jobs where organisation = new.organisation returning jobs)
    select array_agg(job) into changes from taken, unnest(jobs) job;
    if changes is not null then
        perform velocity.count_jobs(new.organisation, changes);
    end if;
    return null;
end $function$;

CREATE OR REPLACE FUNCTION velocity.job_events(job velocity.counted_job, zone text, fields text[])
 RETURNS TABLE(day date, state text, result text, rep uuid, keys uuid[], created integer, created_now_completed integer, still_open integer, completed integer, approved integer, partial integer, denied integer, no_claim integer, claim_count integer, claim_total numeric, cycle_count integer, cycle_seconds bigint, due_count integer, on_time_count integer, timed_count integer, new_seconds integer, scheduled_seconds integer, in_progress_seconds integer, on_hold_seconds integer)
 LANGUAGE sql
 STABLE PARALLEL SAFE
AS $function$
    select (moment at time zone zone)::date, job.status, job.outcome, job.assignee_id,
           velocity.other_keys(job.team_id, job.campaign_id, job.custom_values, fields),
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
$function$;

CREATE OR REPLACE FUNCTION velocity.nth_uuid(first text, n bigint)
 RETURNS uuid
 LANGUAGE sql
 IMMUTABLE
RETURN (("left"(first, 28) || lpad(to_hex(n), 8, '0'::text)))::uuid;

CREATE OR REPLACE FUNCTION velocity.record_changes()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
declare
    label_columns text[] := tg_argv[0];
    hidden text[];
    claims jsonb;
    actor uuid;
    actor_label text;
    first_id text;
    -- Any writer can set this, so it is held to how far back a job may be dated, and never replaces `at`.
    waited interval := nullif(current_setting('velocity.waited', true), '')::interval;
    made timestamptz := case when waited > '0' then now() - least(waited, '14 days') end;
begin
    -- A statement's trigger fires even if no row matched, as with most of those that keep a job's visits in step.
    if tg_op = 'UPDATE' then
        perform from new_rows limit 1;
    else
        perform from whole_rows limit 1;
    end if;
    if not found then
        return null;
    end if;

    -- Found at each run, so that a secret column added later is left out unasked.
    hidden := tg_argv[1]::text[] || array(
        select attname::text from pg_attribute where attrelid = tg_relid and attname ~ 'password|secret|token|digest'
    );
    claims := velocity.claims();
    actor := claims ->> 'membership_id';
    actor_label := coalesce(
        (select name from public.memberships where id = actor) || coalesce(' (API key ' || (claims ->> 'key_name') || ')', ''),
        claims ->> 'purpose', 'Database role ' || session_user
    );
    if tg_op = 'UPDATE' then
        -- A FULL JOIN is never a nested loop, so a plan cached for one row stays linear for a million.
        with pairs as materialized (
            select to_jsonb(o) - hidden as was, to_jsonb(n) - hidden as became
            from old_rows o full join new_rows n on n.id = o.id
        )
        insert into public.audit_entries
            (org_id, actor_id, actor_name, action, table_name, row_id, label, before, after, made_at)
        select coalesce(became ->> 'org_id', became ->> 'id')::uuid, actor, actor_label, 'update', tg_table_name,
               (became ->> 'id')::uuid, velocity.audit_label(became, label_columns), changed.before, changed.after, made
        from pairs, lateral (
            select jsonb_object_agg(key, was -> key) as before, jsonb_object_agg(key, value) as after
            from jsonb_each(became) where value is distinct from was -> key
        ) changed
        where changed.after is not null;
    else
        first_id := velocity.time_ordered_uuid();
        hidden := hidden || '{id,org_id}';
        insert into public.audit_entries
            (id, org_id, actor_id, actor_name, action, table_name, row_id, label, before, after, made_at)
        select velocity.nth_uuid(first_id, n), coalesce(subject ->> 'org_id', subject ->> 'id')::uuid, actor, actor_label,
               lower(tg_op), tg_table_name, (subject ->> 'id')::uuid, velocity.audit_label(subject, label_columns),
               case tg_op when 'DELETE' then jsonb_strip_nulls(subject - hidden) end,
               case tg_op when 'INSERT' then jsonb_strip_nulls(subject - hidden) end, made
        from (select row_number() over () as n, to_jsonb(r) as subject from whole_rows r) whole;
    end if;
    if found and claims is null and not pg_has_role(session_user, current_user, 'member') then
        raise insufficient_privilege using message = 'Your sign-in has ended or changed, so nothing was saved.';
    end if;
    return null;
end $function$;

CREATE OR REPLACE FUNCTION velocity.recount_rollups(org uuid)
 RETURNS void
 LANGUAGE plpgsql
 SET enable_sort TO 'off'
 SET jit TO 'off'
AS $function$
declare
    t velocity.rollup_clauses;
begin
    perform pg_advisory_xact_lock(hashtext('velocity rollups'), hashtext(org::text));
    delete from velocity.zone_recounts where org_id = org;
    delete from velocity.uncounted_jobs where organisation = org;
    for t in select * from velocity.rollup_clauses loop
        execute format('delete from %s where org_id = $1', t.name) using org;
        execute format(
            'with sums as materialized (select %2$s, %4$s from %6$s where org_id = $1 group by %2$s having %5$s) '
            'insert into %1$s (org_id, is_merged, %2$s, %3$s) select $1, true, * from sums order by %2$s',
            t.name, t.keys, t.measures, t.sums, t.any_left, t.recount
        ) using org;
    end loop;
end $function$;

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

CREATE OR REPLACE FUNCTION velocity.rollup_key(kind velocity.rollup_kind, day date, state text, result text, rep uuid, keys uuid[])
 RETURNS TABLE(rollup_type text, grain text, period date, other_keys uuid[], key_id uuid, status text, outcome text)
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
AS $function$
    select case when state = 'payment' and kind.rollup_type = 'campaign' then 'campaign_paid' else kind.rollup_type end,
           kind.grain,
           case when kind.grain = 'month' then day - date_part('day', day)::integer + 1
                when kind.grain = 'open' and kind.rollup_type = 'team_total' then date '1900-01-01' else day end,
           case kind.others when '' then '{}' when 'all' then keys when 'team' then keys[1:1]
                            else array[keys[1], velocity.or_nil(rep)] end,
           velocity.or_nil(case when kind.rollup_type in ('rep', 'rep_total') then rep else keys[kind.slot] end),
           case when kind.split then state else '' end,
           case when kind.split then result else '' end
    where kind.grain <> 'open' or state not in ('completed', 'cancelled', 'payment')
$function$;

CREATE OR REPLACE FUNCTION velocity.rollup_keys(day date, state text, result text, rep uuid, keys uuid[])
 RETURNS TABLE(rollup_type text, grain text, period date, other_keys uuid[], key_id uuid, status text, outcome text)
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
AS $function$
    select k.* from velocity.rollup_kinds(cardinality(keys)) kind, velocity.rollup_key(kind, day, state, result, rep, keys) k
$function$;

CREATE OR REPLACE FUNCTION velocity.rollup_kinds(key_count integer)
 RETURNS SETOF velocity.rollup_kind
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
AS $function$
    select * from (values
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
    where slot <= key_count
$function$;

create view velocity.job_recount with (security_invoker=true) as
 SELECT j.org_id,
    k.rollup_type,
    k.grain,
    k.period,
    k.other_keys,
    k.key_id,
    k.status,
    k.outcome,
    COALESCE(e.created, 0) AS created,
    COALESCE(e.completed, 0) AS completed,
    COALESCE(e.claim_count, 0) AS claim_count,
    COALESCE(e.claim_total, (0)::numeric) AS claim_total,
    COALESCE(e.cycle_count, 0) AS cycle_count,
    COALESCE(e.cycle_seconds, (0)::bigint) AS cycle_seconds,
    COALESCE(e.due_count, 0) AS due_count,
    COALESCE(e.on_time_count, 0) AS on_time_count,
    e.created_now_completed,
    e.still_open,
    e.approved,
    e.partial,
    e.denied,
    e.no_claim,
    e.timed_count,
    e.new_seconds,
    e.scheduled_seconds,
    e.in_progress_seconds,
    e.on_hold_seconds,
    NULL::integer AS payments,
    NULL::numeric AS collected
   FROM (public.jobs j
     JOIN velocity.rollup_settings s USING (org_id)),
    LATERAL velocity.job_events(ROW(1, j.org_id, j.team_id, j.campaign_id, j.assignee_id, (j.status)::text, (j.outcome)::text, (j.claim_amount)::numeric, j.created_at, j.due_at, j.completed_at, j.custom_values, j.status_seconds)::velocity.counted_job, (s.zone)::text, (s.fields)::text[]) e(day, state, result, rep, keys, created, created_now_completed, still_open, completed, approved, partial, denied, no_claim, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count, timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds),
    LATERAL velocity.rollup_keys(e.day, e.state, e.result, e.rep, e.keys) k(rollup_type, grain, period, other_keys, key_id, status, outcome)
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

alter table velocity.uncounted_jobs enable row level security;

CREATE CONSTRAINT TRIGGER count_waiting_jobs AFTER INSERT ON velocity.uncounted_jobs DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION velocity.count_waiting_jobs();

reset check_function_bodies;

-- reverse
drop trigger count_waiting_jobs on velocity.uncounted_jobs;
alter table velocity.uncounted_jobs disable row level security;
drop view velocity.job_recount;
drop function velocity.rollup_kinds(integer);
drop function velocity.rollup_key(velocity.rollup_kind,date,text,text,uuid,uuid[]);
drop function velocity.nth_uuid(text,bigint);
drop function velocity.job_events(velocity.counted_job,text,text[]);
drop function velocity.count_waiting_jobs();
drop function velocity.count_jobs(uuid,velocity.counted_job[]);
drop type velocity.rollup_kind;
alter table velocity.uncounted_jobs drop column organisation;
alter table velocity.uncounted_jobs drop column jobs;
drop table velocity.uncounted_jobs;

set local check_function_bodies = off;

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

CREATE OR REPLACE FUNCTION velocity.record_changes()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
declare
    label_columns text[] := tg_argv[0];
    hidden text[];
    claims jsonb;
    actor uuid;
    actor_label text;
    -- Any writer can set this, so it is held to how far back a job may be dated, and never replaces `at`.
    waited interval := nullif(current_setting('velocity.waited', true), '')::interval;
    made timestamptz := case when waited > '0' then now() - least(waited, '14 days') end;
begin
    -- A statement's trigger fires even if no row matched, as with most of those that keep a job's visits in step.
    if tg_op = 'UPDATE' then
        perform from new_rows limit 1;
    else
        perform from whole_rows limit 1;
    end if;
    if not found then
        return null;
    end if;

    -- Found at each run, so that a secret column added later is left out unasked.
    hidden := tg_argv[1]::text[] || array(
        select attname::text from pg_attribute where attrelid = tg_relid and attname ~ 'password|secret|token|digest'
    );
    claims := velocity.claims();
    actor := claims ->> 'membership_id';
    actor_label := coalesce(
        (select name from public.memberships where id = actor) || coalesce(' (API key ' || (claims ->> 'key_name') || ')', ''),
        claims ->> 'purpose', 'Database role ' || session_user
    );
    if tg_op = 'UPDATE' then
        -- A FULL JOIN is never a nested loop, so a plan cached for one row stays linear for a million.
        with pairs as materialized (
            select to_jsonb(o) - hidden as was, to_jsonb(n) - hidden as became
            from old_rows o full join new_rows n on n.id = o.id
        )
        insert into public.audit_entries
            (org_id, actor_id, actor_name, action, table_name, row_id, label, before, after, made_at)
        select coalesce(became ->> 'org_id', became ->> 'id')::uuid, actor, actor_label, 'update', tg_table_name,
               (became ->> 'id')::uuid, velocity.audit_label(became, label_columns), changed.before, changed.after, made
        from pairs, lateral (
            select jsonb_object_agg(key, was -> key) as before, jsonb_object_agg(key, value) as after
            from jsonb_each(became) where value is distinct from was -> key
        ) changed
        where changed.after is not null;
    else
        with whole as materialized (select jsonb_strip_nulls(to_jsonb(r) - hidden) as subject from whole_rows r)
        insert into public.audit_entries
            (org_id, actor_id, actor_name, action, table_name, row_id, label, before, after, made_at)
        select coalesce(subject ->> 'org_id', subject ->> 'id')::uuid, actor, actor_label, lower(tg_op), tg_table_name,
               (subject ->> 'id')::uuid, velocity.audit_label(subject, label_columns),
               case tg_op when 'DELETE' then subject - '{id,org_id}'::text[] end,
               case tg_op when 'INSERT' then subject - '{id,org_id}'::text[] end, made
        from whole;
    end if;
    if found and claims is null and not pg_has_role(session_user, current_user, 'member') then
        raise insufficient_privilege using message = 'Your sign-in has ended or changed, so nothing was saved.';
    end if;
    return null;
end $function$;

CREATE OR REPLACE FUNCTION velocity.recount_rollups(org uuid)
 RETURNS void
 LANGUAGE plpgsql
 SET enable_sort TO 'off'
 SET jit TO 'off'
AS $function$
declare
    t velocity.rollup_clauses;
begin
    perform pg_advisory_xact_lock(hashtext('velocity rollups'), hashtext(org::text));
    delete from velocity.zone_recounts where org_id = org;
    for t in select * from velocity.rollup_clauses loop
        execute format('delete from %s where org_id = $1', t.name) using org;
        execute format(
            'with sums as materialized (select %2$s, %4$s from %6$s where org_id = $1 group by %2$s having %5$s) '
            'insert into %1$s (org_id, is_merged, %2$s, %3$s) select $1, true, * from sums order by %2$s',
            t.name, t.keys, t.measures, t.sums, t.any_left, t.recount
        ) using org;
    end loop;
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
        ("velocity", "0055_visits_finished"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
    ]
