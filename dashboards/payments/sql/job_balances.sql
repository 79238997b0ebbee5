-- One row for each job that owes something, under the job's id. Only the functions here and in rollups.sql write it.
call velocity.isolate('job_balances', derived => true);

create policy may_read on job_balances for select using (
    case (select velocity.first_role('admin', 'dispatcher', 'service', 'staff'))
        when 'admin' then true
        when 'dispatcher' then true
        when 'service' then true
        when 'staff' then exists (select from jobs where jobs.id = job_balances.id)
    end
);

grant select on job_balances to :web_role;


-- The one definition of owed: a completed job's amount, less what is paid and written off, and never below zero.
-- OFFSET 0 keeps the sums from being worked out twice, for the filter and for the column.
create view velocity.job_balance_recount with (security_invoker) as
    select j.org_id, j.id, j.counted_at, j.team_id, j.assignee_id, j.campaign_id, balance.owed,
           case when j.custom_values <> '{}' then (
               select jsonb_object_agg(f.key, j.custom_values -> f.key) from custom_fields f
               where f.org_id = j.org_id and f.for_reporting and j.custom_values ? f.key
           ) end as reported
    from jobs j, lateral (
        select j.claim_amount
            - coalesce((select sum(amount) from payments p where p.org_id = j.org_id and p.job_id = j.id), 0)
            - coalesce((select sum(amount) from write_offs w where w.org_id = j.org_id and w.job_id = j.id), 0) as owed
        offset 0
    ) balance
    where j.counted_at is not null and j.claim_amount is not null and balance.owed > 0
      and not exists (
          select from payment_settings s join organisations o on o.id = s.org_id
          where s.org_id = j.org_id and (j.counted_at at time zone o.timezone)::date < s.owed_from
      );

-- It holds no deltas, and is listed so that `rollups verify` and `rollups rebuild` cover it.
insert into velocity.rollup_tables values (
    'public.job_balances', 'velocity.job_balance_recount', '{id,counted_at,team_id,assignee_id,campaign_id,reported}',
    '{owed}'
);


-- Brings these jobs' balances up to date, and appends the difference to `owed_rollups`. The caller holds the jobs' row
-- locks, so nothing that a balance depends on is changing. Repeating it changes nothing, so triggers may nest.
-- Planning would cost more than one job's work, so the plans are kept. The lateral subquery looks each job up by id,
-- whatever size the tables had then.
create function velocity.refresh_balances(org uuid, job_ids uuid[]) returns void
language plpgsql set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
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
end $$;

create function velocity.balance_changed_jobs() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set jit = off as $$
begin
    if tg_op = 'UPDATE' then
        -- A FULL JOIN is never a nested loop, so a plan cached for one row stays linear for a million.
        perform velocity.refresh_balances(n.org_id, array_agg(n.id))
        from old_rows o full join new_rows n on n.id = o.id
        where coalesce(o.counted_at, n.counted_at) is not null
          and (o.counted_at, o.claim_amount, o.team_id, o.assignee_id, o.campaign_id, o.custom_values) is distinct from
              (n.counted_at, n.claim_amount, n.team_id, n.assignee_id, n.campaign_id, n.custom_values)
        group by n.org_id;
    else
        perform velocity.refresh_balances(org_id, array_agg(id)) from whole_rows
        where counted_at is not null and claim_amount is not null group by org_id;
    end if;
    return null;
end $$;

create function velocity.balance_paid_jobs() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set jit = off as $$
begin
    if tg_op = 'UPDATE' then
        perform velocity.refresh_balances(org_id, array_agg(job_id))
        from (select org_id, job_id from old_rows union select org_id, job_id from new_rows) paid group by org_id;
    else
        perform velocity.refresh_balances(org_id, array_agg(distinct job_id)) from whole_rows group by org_id;
    end if;
    return null;
end $$;

-- Writers of one job take turns on its row, whether they edit it, pay it or write it off. This runs before the foreign
-- key's check: a writer who held that weaker lock while waiting here would deadlock with a change of the reference.
-- A transaction that writes to several jobs, or changes a payment, locks the jobs first, in order of id.
create function velocity.lock_paid_jobs() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
begin
    perform from public.jobs where id = least(old.job_id, new.job_id) for no key update;
    if old.job_id <> new.job_id then
        perform from public.jobs where id = greatest(old.job_id, new.job_id) for no key update;
    end if;
    return coalesce(new, old);
end $$;

create trigger balance_insert after insert on jobs referencing new table as whole_rows
    for each statement execute function velocity.balance_changed_jobs();
create trigger balance_update after update on jobs referencing old table as old_rows new table as new_rows
    for each statement execute function velocity.balance_changed_jobs();
create trigger balance_delete after delete on jobs referencing old table as whole_rows
    for each statement execute function velocity.balance_changed_jobs();

create trigger lock_jobs before insert or update or delete on payments
    for each row execute function velocity.lock_paid_jobs();
create trigger balance_insert after insert on payments referencing new table as whole_rows
    for each statement execute function velocity.balance_paid_jobs();
create trigger balance_update after update on payments referencing old table as old_rows new table as new_rows
    for each statement execute function velocity.balance_paid_jobs();
create trigger balance_delete after delete on payments referencing old table as whole_rows
    for each statement execute function velocity.balance_paid_jobs();

create trigger lock_jobs before insert or update or delete on write_offs
    for each row execute function velocity.lock_paid_jobs();
create trigger balance_insert after insert on write_offs referencing new table as whole_rows
    for each statement execute function velocity.balance_paid_jobs();
create trigger balance_update after update on write_offs referencing old table as old_rows new table as new_rows
    for each statement execute function velocity.balance_paid_jobs();
create trigger balance_delete after delete on write_offs referencing old table as whole_rows
    for each statement execute function velocity.balance_paid_jobs();


-- What a signed-in customer owes on their own jobs, once the organisation has saved a link to pay it by. It runs as the
-- owner, and `own_jobs` is its guard.
create view own_balances with (security_barrier) as
    select j.id, j.org_id, j.reference, b.counted_at, b.owed, s.payment_link
    from own_jobs j join job_balances b on b.id = j.id join payment_settings s on s.org_id = j.org_id
    where s.payment_link <> '';

grant select on own_balances to :web_role;
