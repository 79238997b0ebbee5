# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- change function velocity.record_changes()

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.record_changes()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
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
end $function$;

reset check_function_bodies;

-- reverse
set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.record_changes()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET jit TO 'off'
AS $function$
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
        select attname::text from pg_attribute where attrelid = tg_relid and attname ~ 'password|secret|token|digest'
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
end $function$;

reset check_function_bodies;

"""


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0012_api_keys"),
        ("campaigns", "0002_security"),
        ("contacts", "0002_keys_without_ids"),
        ("custom_fields", "0001_custom_fields"),
        ("customers", "0001_own_jobs"),
        ("documents", "0002_security"),
        ("jobs", "0011_open_by_id"),
        ("kpis", "0010_overdue_from_the_index"),
        ("months", "0001_initial"),
        ("notices", "0001_visit_mail"),
        ("oversight", "0001_audit_search"),
        ("payments", "0003_owed"),
        ("prospects", "0005_customer_records"),
        ("spreadsheets", "0003_import_runs"),
        ("today", "0002_security"),
        ("velocity", "0058_titles_apart"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
    ]
