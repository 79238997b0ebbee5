-- Names are copied into the label, so that an entry stays readable after its subject is deleted.
create function velocity.audit_label(subject jsonb, label_columns text[]) returns text
language plpgsql stable as $$
declare
    parts text[];
    label_column text;
begin
    foreach label_column in array label_columns loop
        if label_column = 'membership_id' then
            parts := parts || (select name::text from public.memberships where id = (subject ->> label_column)::uuid);
        elsif label_column = 'team_id' then
            parts := parts || (select name::text from public.teams where id = (subject ->> label_column)::uuid);
        elsif label_column = 'job_id' then
            -- From the log, since the job may have just been deleted.
            parts := parts || (
                select label from public.audit_entries
                where row_id = (subject ->> label_column)::uuid and table_name = 'jobs'
                  and org_id = (subject ->> 'org_id')::uuid
                order by at desc limit 1
            );
        elsif label_column = 'body' then
            parts := parts || nullif(left(subject ->> label_column, 60), '');
        else
            parts := parts || (subject ->> label_column);
        end if;
    end loop;
    return array_to_string(parts, ' · ');
end $$;

create function velocity.record_changes() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set jit = off as $$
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
        select attname::text from pg_attribute
        where attrelid = tg_relid and attname like any ('{%password%,%secret%,%token%,%digest%}')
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
end $$;

-- Call this in a table's file to record its changes in the audit log.
--   label: the columns that name a row in the log.
--   omit: the columns to leave out.
create procedure velocity.audit(audited regclass, label text[], omit text[] default '{}') language plpgsql as $$
declare
    event text;
    transition text;
begin
    for event, transition in values
        ('insert', 'new table as whole_rows'),
        ('update', 'old table as old_rows new table as new_rows'),
        ('delete', 'old table as whole_rows')
    loop
        execute format(
            'create or replace trigger audit_%1$s after %1$s on %2$s referencing %3$s '
            'for each statement execute function velocity.record_changes(%4$L, %5$L)',
            event, audited, transition, label, omit
        );
    end loop;
end $$;

-- For rows that say themselves who wrote them and when, such as notes. It also records deletions by cascade.
create procedure velocity.audit_deletions(audited regclass, label text[], omit text[] default '{}')
language plpgsql as $$
begin
    execute format(
        'create trigger audit_delete after delete on %s referencing old table as whole_rows '
        'for each statement execute function velocity.record_changes(%L, %L)', audited, label, omit
    );
end $$;
