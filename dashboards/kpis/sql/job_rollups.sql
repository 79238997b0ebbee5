-- Only the functions here, in job_rollup_payments.sql and in rollups.sql write this table: the web role may only read.
call velocity.isolate('job_rollups', derived => true);

create policy may_read on job_rollups for select using (
    (select velocity.has_role('admin', 'service', 'slt', 'kpi_report'))
    or (rollup_type = 'campaign' and (select velocity.has_role('marketing')))
);

grant select on job_rollups to :web_role;


-- The columns of a job that a figure depends on. `sign` is 1 for a row that came and -1 for one that went.
create type velocity.counted_job as (
    sign integer, org_id uuid, team_id uuid, campaign_id uuid, assignee_id uuid, status text, outcome text,
    claim_amount numeric, created_at timestamptz, due_at timestamptz, completed_at timestamptz,
    custom_values jsonb, status_seconds integer[]
);

-- What one job adds to the rollups: its creation and its completion, each with what rollup_keys.sql needs.
-- A measure that gets nothing is null, which takes no time to sum. It is stored as 0 if its column is not null.
-- OFFSET 0 has the keys and measures worked out once for an event, and not once for each of its rows.
create function velocity.job_events(job velocity.counted_job, zone text, fields text[]) returns table (
    day date, state text, result text, rep uuid, keys uuid[],
    created integer, created_now_completed integer, still_open integer,
    completed integer, approved integer, partial integer, denied integer, no_claim integer,
    claim_count integer, claim_total numeric, cycle_count integer, cycle_seconds bigint,
    due_count integer, on_time_count integer,
    timed_count integer, new_seconds integer, scheduled_seconds integer, in_progress_seconds integer,
    on_hold_seconds integer
) language sql stable parallel safe as $$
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
$$;

-- One plan serves any number of jobs, so it is made once per connection. Each kind of row is summed in turn, so that
-- its hash table stays small, and is written in the order of the index. Facts take three times as long to sort as to
-- hash. OFFSET 0, and a GROUP BY that starts with other keys, keep that order from being a reason to sort them.
create function velocity.count_jobs(org uuid, changes velocity.counted_job[]) returns void language plpgsql
set plan_cache_mode = force_generic_plan set enable_sort = off set jit = off set work_mem = '64MB' as $$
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
end $$;

create function velocity.roll_up_jobs() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_sort = off set jit = off as $$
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
end $$;

create trigger roll_up_insert after insert on jobs referencing new table as new_rows
    for each statement execute function velocity.roll_up_jobs();
create trigger roll_up_update after update on jobs referencing old table as old_rows new table as new_rows
    for each statement execute function velocity.roll_up_jobs();
create trigger roll_up_delete after delete on jobs referencing old table as old_rows
    for each statement execute function velocity.roll_up_jobs();


-- An import's batches wait here to be counted together, which writes less than half as many rollup rows. They are
-- counted by its commit at the latest, so no other transaction ever sees one. The web role has no grant here.
create table velocity.uncounted_jobs (organisation uuid not null, jobs velocity.counted_job[] not null);
alter table velocity.uncounted_jobs enable row level security;

create function velocity.count_waiting_jobs() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
declare
    changes velocity.counted_job[];
begin
    with taken as (delete from velocity.uncounted_jobs where organisation = new.organisation returning jobs)
    select array_agg(job) into changes from taken, unnest(jobs) job;
    if changes is not null then
        perform velocity.count_jobs(new.organisation, changes);
    end if;
    return null;
end $$;

create constraint trigger count_waiting_jobs after insert on velocity.uncounted_jobs initially deferred
    for each row execute function velocity.count_waiting_jobs();


create view velocity.job_recount with (security_invoker) as
    select j.org_id, k.*,
           coalesce(created, 0) as created, coalesce(completed, 0) as completed,
           coalesce(claim_count, 0) as claim_count, coalesce(claim_total, 0) as claim_total,
           coalesce(cycle_count, 0) as cycle_count, coalesce(cycle_seconds, 0) as cycle_seconds,
           coalesce(due_count, 0) as due_count, coalesce(on_time_count, 0) as on_time_count,
           created_now_completed, still_open, approved, partial, denied, no_claim,
           timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds,
           null::integer as payments, null::numeric as collected
    from jobs j join velocity.rollup_settings s using (org_id), velocity.job_events(
        (1, j.org_id, j.team_id, j.campaign_id, j.assignee_id, j.status, j.outcome, j.claim_amount, j.created_at,
         j.due_at, j.completed_at, j.custom_values, j.status_seconds)::velocity.counted_job, s.zone, s.fields
    ) e, velocity.rollup_keys(day, state, result, rep, keys) k
    union all
    select p.org_id, k.*, 0, 0, 0, 0, 0, 0, 0, 0,
           null, null, null, null, null, null, null, null, null, null, null, 1, p.amount
    from payments p join velocity.rollup_settings s on s.org_id = p.org_id,
    -- By id alone, or an organisation that is new to the statistics has all its jobs read for each payment.
    lateral (select team_id, campaign_id, assignee_id, custom_values from jobs where id = p.job_id offset 0) j,
    lateral (select velocity.other_keys(j.team_id, j.campaign_id, j.custom_values, s.fields) as keys offset 0) own,
    velocity.rollup_keys((p.received_at at time zone s.zone)::date, 'payment', '', j.assignee_id, own.keys) k;

-- A recount stores rows in the order of these keys, so that one team's share pages.
insert into velocity.rollup_tables values (
    'public.job_rollups', 'velocity.job_recount', '{rollup_type,grain,period,other_keys,key_id,status,outcome}',
    array[
        'created', 'created_now_completed', 'still_open', 'completed', 'approved', 'partial', 'denied', 'no_claim',
        'claim_count', 'claim_total', 'cycle_count', 'cycle_seconds', 'due_count', 'on_time_count',
        'timed_count', 'new_seconds', 'scheduled_seconds', 'in_progress_seconds', 'on_hold_seconds',
        'payments', 'collected'
    ]
);
