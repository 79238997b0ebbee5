-- What every rollup table shares. Triggers append signed differences, readers sum them, and compaction merges
-- the rows of one key. No writer ever updates a shared counter.
--
-- A rollup table has `org_id`, `is_merged`, not-null key columns and measures that add up. Its recount is a view
-- of the same keys and measures, worked out from the source rows.
create table velocity.rollup_tables (
    name text primary key,
    recount text not null,
    keys text[] not null,
    measures text[] not null
);
alter table velocity.rollup_tables enable row level security;

create view velocity.rollup_clauses with (security_invoker) as
    select name, recount, array_to_string(keys, ', ') as keys, array_to_string(measures, ', ') as measures,
           sums, negated, any_left
    from velocity.rollup_tables, lateral (
        select string_agg(format('sum(%I)', m), ', ') as sums, string_agg(format('-%I', m), ', ') as negated,
               string_agg(format('sum(%I) <> 0', m), ' or ') as any_left
        from unnest(measures) m
    ) clauses
    order by name;

-- The time zone to count in. Writers share this lock and never wait for each other; a rebuild takes it alone,
-- so that no row is counted in the old zone after it.
create function velocity.rollup_zone(org uuid) returns text language plpgsql as $$
begin
    perform pg_advisory_xact_lock_shared(hashtext('velocity rollups'), hashtext(org::text));
    return (select timezone from public.organisations where id = org);
end $$;

-- Just after an import the planner takes an organisation for small, and would sort every fact to group it.
-- The sums are then stored in order, so that the rows of one period share pages.
create function velocity.recount_rollups(org uuid) returns void
language plpgsql set enable_sort = off set jit = off as $$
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
end $$;


-- The three below act on the organisation of a service token, and on no other.
create function velocity.serviced_org() returns uuid language plpgsql stable as $$
begin
    if not velocity.has_role('service', 'rollup_upkeep') then
        raise insufficient_privilege using message = 'Rollup upkeep needs a service token.';
    end if;
    return velocity.org_id();
end $$;

create function velocity.rebuild_rollups() returns void
language sql security definer set search_path = pg_catalog, pg_temp as $$
    select velocity.restate_recount(velocity.serviced_org(), 'recount');
    select velocity.recount_rollups(velocity.serviced_org())
$$;

-- Returns how many rows it saved. Each key is looked up in turn: in an organisation that is new to its statistics,
-- Postgres would plan a join as if of one row, and compare every row with every other.
create function velocity.compact_rollups() returns bigint
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
declare
    org uuid := velocity.serviced_org();
    t velocity.rollup_clauses;
    saved bigint;
    total bigint := 0;
begin
    perform velocity.rollup_zone(org);
    -- Two compactions would delete the same rows in different orders.
    perform pg_advisory_xact_lock(hashtext('velocity compaction'), hashtext(org::text));
    for t in select * from velocity.rollup_clauses loop
        execute format(
            'with old as ('
            '    delete from %1$s where ctid = any (array('
            '        select found.ctid from (select distinct %2$s from %1$s where org_id = $1 and not is_merged) changed,'
            '        lateral (select ctid from %1$s where org_id = $1 and row(%2$s) = row(changed.*) offset 0) found'
            '    )) returning *'
            '), new as ('
            '    insert into %1$s (org_id, is_merged, %2$s, %3$s)'
            '    select $1, true, %2$s, %4$s from old group by %2$s having %5$s order by %2$s returning 1'
            ') select (select count(*) from old) - (select count(*) from new)',
            t.name, t.keys, t.measures, t.sums, t.any_left
        ) into saved using org;
        total := total + saved;
    end loop;
    return total;
end $$;

-- One row per key that differs from a recount, with the stored measures less the recounted ones.
create function velocity.verify_rollups() returns table (rollup_table text, key text, surplus text)
language plpgsql stable security definer set search_path = pg_catalog, pg_temp set enable_sort = off set jit = off as $$
declare
    org uuid := velocity.serviced_org();
    t velocity.rollup_clauses;
begin
    for t in select * from velocity.rollup_clauses loop
        return query execute format(
            'select %1$L::text, row(%2$s)::text, row(%4$s)::text from ('
            '    select %2$s, %3$s from %1$s where org_id = $1 union all select %2$s, %7$s from %6$s where org_id = $1'
            ') both_sides group by %2$s having %5$s',
            t.name, t.keys, t.measures, t.sums, t.any_left, t.recount, t.negated
        ) using org;
    end loop;
end $$;

grant execute on function velocity.rebuild_rollups, velocity.compact_rollups, velocity.verify_rollups to :web_role;
