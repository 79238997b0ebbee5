call velocity.isolate('import_runs');
call velocity.link('import_runs', 'started_by_id', 'memberships', 'set null');

create policy may_read on import_runs for select
    using ((select velocity.has_role('admin', 'service', 'job_import', 'import_upkeep')));
create policy may_create on import_runs for insert with check (
    (started_by_id = (select velocity.membership_id()) and (select velocity.has_role('admin')))
    or (started_by_id is null and (select velocity.has_role('service', 'job_import')))
);
create policy may_change on import_runs for update using ((select velocity.has_role('admin', 'service', 'job_import')));

-- `created_at` and `finished_at` are left out: they decide what an undo may delete, so only Postgres sets them.
grant select, insert (id, org_id, name, started_by_id, new, changed, slots),
    update (undone_at, undo_finished_at, undo_report) on import_runs to :web_role;


-- Undoing lets `job_import` delete, but only what an import made in the last seven days. The audit log is the
-- witness, since only triggers write it. This runs as the owner because that log's policy reads `jobs`.
create function velocity.was_just_imported(made_id uuid) returns boolean
language plpgsql stable security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
begin
    -- OFFSET 0 keeps the planner from the log's index by time, which would read a whole import for each row.
    return exists (
        select from (select * from public.audit_entries where row_id = made_id offset 0) e, public.import_runs r
        where e.action = 'insert' and e.org_id = (select velocity.org_id()) and r.org_id = e.org_id
          and e.actor_id is not distinct from r.started_by_id and e.at between r.created_at and r.finished_at
          and r.finished_at > now() - interval '7 days' and r.undone_at is null
    );
end $$;

-- A note's making is not audited, but an import's notes bear the time of its transaction.
create function velocity.recent_import_times() returns timestamptz[] language sql stable
    return array(select created_at from public.import_runs where finished_at > now() - interval '7 days' and undone_at is null);

grant execute on function velocity.was_just_imported, velocity.recent_import_times to :web_role;

-- After an undo, deletes those of `ids` that only imports have written and that nothing points at any more.
-- It runs as the owner so that `job_import` need not read customers or prospects.
-- The statistics may not know the organisation yet, and any index that starts with it then looks ideal. Generic plans
-- keep the foreign keys' lookups off those indexes, and IS NOT DISTINCT FROM keeps this statement off them.
create function velocity.delete_imported_customers(ids json) returns void
language plpgsql security definer
set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off set plan_cache_mode = force_generic_plan as $$
declare
    org uuid := velocity.org_id();
begin
    if not velocity.has_role('admin', 'service', 'job_import') then
        raise insufficient_privilege using message = 'Only the undoing of an import deletes its customers.';
    end if;
    delete from public.customers c
    where c.id = any (array(select json_array_elements_text(ids)::uuid))
      and c.org_id is not distinct from org and c.merged_into_id is null
      and not exists (select from public.jobs where customer_id = c.id offset 0)
      and not exists (select from public.prospects where customer_record_id = c.id offset 0)
      and not exists (select from public.customers where merged_into_id = c.id offset 0)
      and not exists (
          select from public.audit_entries e where e.row_id = c.id and not exists (
              select from public.import_runs r where r.org_id = org and e.at between r.created_at and r.finished_at
          ) offset 0
      );
end $$;

grant execute on function velocity.delete_imported_customers to :web_role;
