-- What every tenant table shares.

create function velocity.refuse_move() returns trigger language plpgsql as $$
begin
    raise insufficient_privilege using message = 'A row cannot move to another organisation.';
end $$;

-- A version 7 UUID. Ids made together sit together in an index, where random ones would each dirty a page.
create function velocity.time_ordered_uuid() returns uuid language sql volatile
    return encode(overlay(
        uuid_send(gen_random_uuid())
        placing int8send((date_part('epoch', clock_timestamp()) * 1000)::bigint << 16 | 28672) from 1
    ), 'hex')::uuid;

-- Ids for the rows of one statement, from the text of one such UUID. Randomness for each row costs four times as much.
-- They count on from its last 28 bits, so that 58 random bits part two statements of the same millisecond.
create function velocity.nth_uuid(first text, n bigint) returns uuid language sql immutable
    return (left(first, 28) || lpad(to_hex(('x' || right(first, 7))::bit(28)::bigint + n), 8, '0'))::uuid;

-- Limits a table to the rows of the token's organisation. Nobody reaches even those until the table has permissive
-- policies and grants. It also holds each write to one token (open_writes.sql), and numbers and times to their
-- ranges (ranges.sql).
--   for_sign_in: the identity scope, which has no organisation yet, is exempt from the limit.
--   derived: only triggers write it, many rows at a time and from rows already checked, so it has no foreign key.
-- Row-level security is not FORCEd: definer functions and backups work as the owner, who on a hosted Postgres
-- cannot be given BYPASSRLS. Velocity instead refuses to serve as the owner.
create procedure velocity.isolate(tenant_table regclass, for_sign_in boolean default false, derived boolean default false)
language plpgsql as $$
begin
    execute format('alter table %s enable row level security', tenant_table);
    execute format(
        'create policy same_organisation on %s as restrictive using (org_id = (select velocity.org_id())%s)',
        tenant_table, case when for_sign_in then $or$ or (select velocity.has_role('identity'))$or$ end
    );
    execute format(
        'create trigger refuse_move before update of org_id on %s for each row '
        'when (old.org_id is distinct from new.org_id) execute function velocity.refuse_move()', tenant_table
    );
    if derived then
        if exists (select from pg_attribute where attrelid = tenant_table and attname = 'id') then
            execute format('alter table %s alter id set default velocity.time_ordered_uuid()', tenant_table);
        end if;
    else
        execute format(
            'alter table %s add constraint in_organisation foreign key (org_id) references public.organisations',
            tenant_table
        );
        call velocity.track_writes(tenant_table);
        call velocity.limit_ranges(tenant_table);
    end if;
end $$;

-- A foreign key is checked with row-level security off, so it must carry the organisation itself.
-- on_delete is 'no action', 'cascade' or 'set null'. The target needs a unique (org_id, id).
create procedure velocity.link(tenant_table regclass, pointer name, target regclass, on_delete text default 'no action')
language plpgsql as $$
begin
    execute format(
        'alter table %s add constraint %I foreign key (org_id, %I) references %s (org_id, id) on delete %s',
        tenant_table, pointer || '_in_organisation', pointer, target,
        case on_delete when 'set null' then format('set null (%I)', pointer) else on_delete end
    );
end $$;

-- Undoes isolate() and link(), and drops the table's other policies, triggers and grants with them. It is for the
-- reverse of a hand-written migration.
create procedure velocity.release(tenant_table regclass) language plpgsql as $$
declare
    statement text;
begin
    for statement in
        select format('drop policy %I on %s', polname, tenant_table) from pg_policy where polrelid = tenant_table
        union all
        select format('drop trigger %I on %s', tgname, tenant_table) from pg_trigger
        where tgrelid = tenant_table and not tgisinternal
        union all
        select format('alter table %s drop constraint %I', tenant_table, conname) from pg_constraint
        where conrelid = tenant_table and conname ~ '(in_organisation|_in_range)$'
    loop
        execute statement;
    end loop;
    execute format('revoke all on %s from :web_role', tenant_table);
end $$;
