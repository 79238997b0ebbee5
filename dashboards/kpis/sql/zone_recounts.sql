-- A change of time zone, without holding writers up while every job is recounted.
--
-- From the change on, writers add their differences in the new zone. So what the stored sums lack of a recount stays
-- the same whatever is written later, and upkeep can work it out from one snapshot, with no lock, and append it.

-- An organisation whose sums still lack that correction. The web role has no grant here.
create table velocity.zone_recounts (org_id uuid primary key, attempt uuid not null default gen_random_uuid());
alter table velocity.zone_recounts enable row level security;

-- Whoever rewrites rollup rows under the exclusive lock calls this, since a correction under way no longer fits them.
create function velocity.outdate_zone_recount(org uuid) returns void language sql as $$
    update velocity.zone_recounts set attempt = default where org_id = org
$$;

create function velocity.recount_in_new_zone() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set jit = off as $$
begin
    -- A small organisation is recounted in about the time that a page takes.
    if not exists (
        select from public.jobs where org_id = new.id union all select from public.prospects where org_id = new.id
        offset 1000
    ) then
        perform velocity.recount_rollups(new.id);
        return null;
    end if;
    perform pg_advisory_xact_lock(hashtext('velocity rollups'), hashtext(new.id::text));
    insert into velocity.zone_recounts (org_id) values (new.id)
    on conflict (org_id) do update set attempt = excluded.attempt;

    -- The tables with a row for each job take no differences. The zone bears on few of their rows: booked jobs, and
    -- those completed around the day from which jobs count as owed. No two zones are more than 26 hours apart.
    perform velocity.refresh_deadlines(
        new.id, array(select id from public.jobs where org_id = new.id and status = 'scheduled')
    );
    perform velocity.refresh_balances(new.id, array(
        select j.id from public.payment_settings s join public.jobs j using (org_id)
        where s.org_id = new.id and j.counted_at between s.owed_from - 2 and s.owed_from + 2
    ));
    return null;
end $$;

create trigger recount_in_new_zone after update of timezone on organisations
    for each row when (old.timezone <> new.timezone) execute function velocity.recount_in_new_zone();


-- Returns whether it ended a recount. It only inserts, so nobody waits for it, and readers see all of it at its commit.
create function velocity.finish_zone_recount() returns boolean
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_sort = off set jit = off as $$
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
end $$;

grant execute on function velocity.finish_zone_recount to :web_role;
