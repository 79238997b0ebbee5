-- A payment counts in `job_rollups` under its job's keys, as if its status were `payment`. So one query gives a team's
-- jobs and its money. Whoever writes a payment holds its job's row lock (see payments/sql/job_balances.sql), so
-- the job cannot move meanwhile.
create type velocity.keyed_payment as (
    sign integer, org_id uuid, amount numeric, received_at timestamptz,
    team_id uuid, campaign_id uuid, assignee_id uuid, custom_values jsonb
);

create function velocity.count_payments(changes velocity.keyed_payment[]) returns void
language plpgsql set plan_cache_mode = force_generic_plan as $$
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
end $$;

-- The lateral subqueries look each row up on an index, whatever size the tables had when the plan was cached.
create function velocity.roll_up_job_payments() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
declare
    changes velocity.keyed_payment[];
begin
    if tg_op <> 'INSERT' then
        changes := array(
            select (-1, org_id, amount, received_at, team_id, campaign_id, assignee_id, custom_values)::velocity.keyed_payment
            from old_rows p,
            lateral (select team_id, campaign_id, assignee_id, custom_values from public.jobs where id = p.job_id offset 0) j
        );
    end if;
    if tg_op <> 'DELETE' then
        changes := changes || array(
            select (1, org_id, amount, received_at, team_id, campaign_id, assignee_id, custom_values)::velocity.keyed_payment
            from new_rows p,
            lateral (select team_id, campaign_id, assignee_id, custom_values from public.jobs where id = p.job_id offset 0) j
        );
    end if;
    perform velocity.count_payments(changes);
    return null;
end $$;

create trigger roll_up_by_job_insert after insert on payments referencing new table as new_rows
    for each statement execute function velocity.roll_up_job_payments();
create trigger roll_up_by_job_update after update on payments referencing old table as old_rows new table as new_rows
    for each statement execute function velocity.roll_up_job_payments();
create trigger roll_up_by_job_delete after delete on payments referencing old table as old_rows
    for each statement execute function velocity.roll_up_job_payments();


-- A job that moves takes its payments along. A FULL JOIN is never a nested loop.
create function velocity.move_job_payments() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
declare
    changes velocity.keyed_payment[] := array(
        select side.change from old_rows o full join new_rows n on n.id = o.id,
        lateral (select amount, received_at from public.payments where org_id = n.org_id and job_id = n.id offset 0) p,
        lateral (values
            ((-1, o.org_id, amount, received_at, o.team_id, o.campaign_id, o.assignee_id, o.custom_values)::velocity.keyed_payment),
            ((1, n.org_id, amount, received_at, n.team_id, n.campaign_id, n.assignee_id, n.custom_values)::velocity.keyed_payment)
        ) side (change)
        where (o.team_id, o.campaign_id, o.assignee_id, o.custom_values) is distinct from
              (n.team_id, n.campaign_id, n.assignee_id, n.custom_values)
    );
begin
    if cardinality(changes) > 0 then
        perform velocity.count_payments(changes);
    end if;
    return null;
end $$;

create trigger roll_up_payments after update on jobs referencing old table as old_rows new table as new_rows
    for each statement execute function velocity.move_job_payments();
