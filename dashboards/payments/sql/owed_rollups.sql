-- What is owed, which is all that leadership sees of balances. job_balances.sql appends the differences.
call velocity.isolate('owed_rollups', derived => true);

-- A dispatcher reads every balance, so their total tells them nothing new.
create policy may_read on owed_rollups for select using (
    (select velocity.has_role('admin', 'service', 'slt', 'kpi_report'))
    or (rollup_type = 'org' and (select velocity.has_role('dispatcher')))
);

grant select on owed_rollups to :web_role;

-- For a team with a further filter, which reads the most numerous rows.
create index owed_rollups_by_team on owed_rollups (org_id, team_id) where rollup_type = 'detail';


-- Whatever was completed before an organisation's horizon is over 90 days old, so it needs no day of its own. That
-- keeps the rollup to three months of days, however long the history.
create table velocity.owed_horizons (org_id uuid primary key, day date not null);
alter table velocity.owed_horizons enable row level security;

-- Ninety days, and two more for any time zone.
create function velocity.wanted_owed_horizon() returns date language sql stable return current_date - 92;

create function velocity.start_owed_horizon() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
    insert into velocity.owed_horizons (org_id, day) values (new.id, velocity.wanted_owed_horizon());
    return null;
end $$;

create trigger start_owed_horizon after insert on organisations
    for each row execute function velocity.start_owed_horizon();

-- For upkeep. It never waits for the lock, since every writer would then queue behind a running import.
create function velocity.advance_owed_horizon() returns void
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
declare
    org uuid := velocity.serviced_org();
    wanted date := velocity.wanted_owed_horizon();
begin
    if exists (select from velocity.owed_horizons where org_id = org and day >= wanted) then
        return;
    end if;
    if pg_try_advisory_xact_lock(hashtext('velocity rollups'), hashtext(org::text)) then
        perform velocity.outdate_zone_recount(org);
        insert into velocity.owed_horizons (org_id, day) values (org, wanted)
        on conflict (org_id) do update set day = wanted;
        update public.owed_rollups set period = '1900-01-01', is_merged = false
        where org_id = org and period > '1900-01-01' and period < wanted;
    end if;
end $$;

grant execute on function velocity.advance_owed_horizon to :web_role;


-- The rows that one balance counts in. Type `detail` has every key, and serves any filter. The others let the
-- unfiltered page read few rows. The nil UUID stands for none, so that keys compare with `=`.
create function velocity.owed_keys(
    counted_at timestamptz, team uuid, rep uuid, campaign uuid, choices jsonb, zone text, horizon date
) returns table (rollup_type text, period date, team_id uuid, rep_id uuid, campaign_id uuid, reported jsonb)
language sql stable parallel safe as $$
    select kind.name, case when day < horizon then date '1900-01-01' else day end,
           coalesce(kind.team_id, nil), coalesce(kind.rep_id, nil), coalesce(kind.campaign_id, nil),
           coalesce(kind.reported, '{}')
    from (select (counted_at at time zone zone)::date as day, uuid '00000000-0000-0000-0000-000000000000' as nil) given,
    (values ('org', null, null, null, null), ('team', team, null, null, null), ('rep', null, rep, null, null),
            ('detail', team, rep, campaign, choices)
    ) kind (name, team_id, rep_id, campaign_id, reported)
$$;

create view velocity.owed_recount with (security_invoker) as
    select b.org_id, k.*, 1 as jobs, b.owed
    from velocity.job_balance_recount b
    join organisations o on o.id = b.org_id left join velocity.owed_horizons h on h.org_id = b.org_id,
    velocity.owed_keys(b.counted_at, b.team_id, b.assignee_id, b.campaign_id, b.reported, o.timezone, h.day) k;

insert into velocity.rollup_tables values (
    'public.owed_rollups', 'velocity.owed_recount', '{rollup_type,period,team_id,rep_id,campaign_id,reported}',
    '{jobs,owed}'
);


-- For a change of the day from which jobs count, or of the fields that are for reporting.
create function velocity.recount_owed(org uuid) returns void language plpgsql set enable_sort = off set jit = off as $$
begin
    perform pg_advisory_xact_lock(hashtext('velocity rollups'), hashtext(org::text));
    perform velocity.outdate_zone_recount(org);
    delete from public.job_balances where org_id = org;
    delete from public.owed_rollups where org_id = org;
    with balances as (
        insert into public.job_balances (org_id, id, counted_at, team_id, assignee_id, campaign_id, reported, owed)
        select org_id, id, counted_at, team_id, assignee_id, campaign_id, reported, owed
        from velocity.job_balance_recount where org_id = org
        returning *
    )
    insert into public.owed_rollups
        (org_id, is_merged, rollup_type, period, team_id, rep_id, campaign_id, reported, jobs, owed)
    select org, true, k.*, count(*), sum(b.owed)
    from balances b, public.organisations o left join velocity.owed_horizons h on h.org_id = o.id,
         velocity.owed_keys(b.counted_at, b.team_id, b.assignee_id, b.campaign_id, b.reported, o.timezone, h.day) k
    where o.id = org
    group by 3, 4, 5, 6, 7, 8;
end $$;

create function velocity.recount_owed_after_change() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
    perform velocity.recount_owed(new.org_id);
    return null;
end $$;

-- A new field is in no job yet, so only a change needs this.
create trigger recount_owed after update of for_reporting on custom_fields
    for each row when (old.for_reporting <> new.for_reporting) execute function velocity.recount_owed_after_change();
create trigger recount_owed_insert after insert on payment_settings
    for each row when (new.owed_from is not null) execute function velocity.recount_owed_after_change();
create trigger recount_owed_update after update of owed_from on payment_settings
    for each row when (old.owed_from is distinct from new.owed_from)
    execute function velocity.recount_owed_after_change();
