-- What velocity.time_ordered_uuid() would have made at that time. A hash is several times cheaper than its random half.
create function made.entry_id(at timestamptz, row_id uuid, action text) returns uuid language sql stable
    return encode(
        int8send((date_part('epoch', at) * 1000)::bigint << 16 | 28672) || int8send(uuid_hash_extended(row_id, ascii(action))), 'hex'
    )::uuid;

-- The entries that the table's own trigger would have written, with the time of each row and the dispatcher as actor.
create procedure made.audit(audited text, label text, at text) language plpgsql as $$
declare
    hidden text[] := (
        select split_part(encode(tgargs, 'escape'), '\000', 2) from pg_trigger
        where tgrelid = audited::regclass and tgname = 'audit_insert'
    );
    kept text := (
        select string_agg(format('r.%I', attname), ', ') from pg_attribute
        where attrelid = audited::regclass and attnum > 0 and not attisdropped and attname <> all (hidden || '{id,org_id}')
    );
begin
    execute format($insert$
        insert into audit_entries (id, org_id, at, actor_id, actor_name, action, table_name, row_id, label, after)
        select made.entry_id(%1$s, r.id, 'insert'), r.org_id, %1$s, actor.id, actor.name, 'insert', %2$L, r.id, %3$s,
               jsonb_strip_nulls(to_jsonb(subject))
        from %2$I r left join memberships actor on actor.org_id = r.org_id and actor.name = 'Dispatcher',
             lateral (select %4$s) subject
    $insert$, at, audited, label, kept);
end $$;
