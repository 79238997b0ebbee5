# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- change function velocity.match_customers(text[],text[],text[])
-- change trigger link_insert on public.jobs

drop trigger link_insert on public.jobs;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.match_customers(names text[], phones text[], emails text[])
 RETURNS uuid[]
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    org uuid := velocity.org_id();
    by_emails text[];
    by_phones text[];
    are_named boolean[];
    ids uuid[];
    missed bigint;
    job record;
    matched record;
begin
    if not velocity.has_role('admin', 'service', 'job_import') then
        raise insufficient_privilege using message = 'Only an import matches customers in bulk.';
    end if;
    -- `customer_keys` is a derived table, so no trigger of its own makes this check.
    if velocity.claims() ->> 'token_type' = 'api_key' then
        perform velocity.check_key_write(velocity.claims(), 'customer_keys', is_direct => true);
    end if;
    select array_agg(velocity.email_key(email)), array_agg(velocity.phone_key(name, phone)),
           array_agg(btrim(concat(name, phone, email)) <> '')
    into by_emails, by_phones, are_named from unnest(names, phones, emails) given (name, phone, email);

    -- A job whose keys are held by no customer and no earlier job starts a new one, whatever the other jobs do.
    ids := array(
        select case when is_named
            and (by_email is null or row_number() over (partition by by_email collate "C" order by n) = 1)
            and (by_phone is null or row_number() over (partition by by_phone collate "C" order by n) = 1)
            and (select true from public.customer_keys where org_id = org and key = by_email) is null
            and (select true from public.customer_keys where org_id = org and key = by_phone) is null
        then velocity.time_ordered_uuid() end
        from unnest(by_emails, by_phones, are_named) with ordinality given (by_email, by_phone, is_named, n) order by n
    );
    with wanted as materialized (
        select key, id from unnest(by_emails || by_phones, ids || ids) given (key, id) where key is not null and id is not null
    ), taken as (
        insert into public.customer_keys (org_id, key, customer_id) select org, key, id from wanted
        on conflict do nothing returning 1
    )
    select (select count(*) from wanted) - (select count(*) from taken) into missed;
    -- Another writer has just taken one, so every job is matched in turn.
    if missed > 0 then
        delete from public.customer_keys where customer_id = any (ids);
        ids := array_fill(null::uuid, array[cardinality(ids)]);
    end if;

    for job in
        select n, by_email, by_phone,
               (select customer_id from public.customer_keys where org_id = org and key = by_email) as email_holder,
               (select customer_id from public.customer_keys where org_id = org and key = by_phone) as phone_holder
        from unnest(ids, by_emails, by_phones, are_named) with ordinality given (id, by_email, by_phone, is_named, n)
        where is_named and id is null order by n
    loop
        ids[job.n] := coalesce(job.email_holder, job.phone_holder);
        -- Only a job that brings a new key can change what a later one finds.
        if ids[job.n] is null or num_nulls(job.email_holder, job.phone_holder) > num_nulls(job.by_email, job.by_phone) then
            matched := velocity.match_customer(org, job.by_email, job.by_phone);
            ids[job.n] := matched.customer;
            perform velocity.add_customer_keys(org, matched.customer, job.by_email, job.by_phone);
        end if;
    end loop;
    return ids;
end $function$;

CREATE TRIGGER link_insert BEFORE INSERT ON public.jobs FOR EACH ROW WHEN (
        CASE
            WHEN (new.customer_id IS NULL) THEN (new.hides_customer OR ((((new.customer_name)::text || (new.customer_phone)::text) || (new.customer_email)::text) <> ''::text))
            ELSE (current_setting('velocity.linked'::text, true) IS DISTINCT FROM 'on'::text)
        END) EXECUTE FUNCTION velocity.link_job();

reset check_function_bodies;

-- reverse
drop trigger link_insert on public.jobs;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.match_customers(names text[], phones text[], emails text[])
 RETURNS uuid[]
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    org uuid := velocity.org_id();
    by_emails text[];
    by_phones text[];
    are_named boolean[];
    ids uuid[];
    missed bigint;
    job record;
    matched record;
begin
    if not velocity.has_role('admin', 'service', 'job_import') then
        raise insufficient_privilege using message = 'Only an import matches customers in bulk.';
    end if;
    select array_agg(velocity.email_key(email)), array_agg(velocity.phone_key(name, phone)),
           array_agg(btrim(concat(name, phone, email)) <> '')
    into by_emails, by_phones, are_named from unnest(names, phones, emails) given (name, phone, email);

    -- A job whose keys are held by no customer and no earlier job starts a new one, whatever the other jobs do.
    ids := array(
        select case when is_named
            and (by_email is null or row_number() over (partition by by_email collate "C" order by n) = 1)
            and (by_phone is null or row_number() over (partition by by_phone collate "C" order by n) = 1)
            and (select true from public.customer_keys where org_id = org and key = by_email) is null
            and (select true from public.customer_keys where org_id = org and key = by_phone) is null
        then velocity.time_ordered_uuid() end
        from unnest(by_emails, by_phones, are_named) with ordinality given (by_email, by_phone, is_named, n) order by n
    );
    with wanted as materialized (
        select key, id from unnest(by_emails || by_phones, ids || ids) given (key, id) where key is not null and id is not null
    ), taken as (
        insert into public.customer_keys (org_id, key, customer_id) select org, key, id from wanted
        on conflict do nothing returning 1
    )
    select (select count(*) from wanted) - (select count(*) from taken) into missed;
    -- Another writer has just taken one, so every job is matched in turn.
    if missed > 0 then
        delete from public.customer_keys where customer_id = any (ids);
        ids := array_fill(null::uuid, array[cardinality(ids)]);
    end if;

    for job in
        select n, by_email, by_phone,
               (select customer_id from public.customer_keys where org_id = org and key = by_email) as email_holder,
               (select customer_id from public.customer_keys where org_id = org and key = by_phone) as phone_holder
        from unnest(ids, by_emails, by_phones, are_named) with ordinality given (id, by_email, by_phone, is_named, n)
        where is_named and id is null order by n
    loop
        ids[job.n] := coalesce(job.email_holder, job.phone_holder);
        -- Only a job that brings a new key can change what a later one finds.
        if ids[job.n] is null or num_nulls(job.email_holder, job.phone_holder) > num_nulls(job.by_email, job.by_phone) then
            matched := velocity.match_customer(org, job.by_email, job.by_phone);
            ids[job.n] := matched.customer;
            perform velocity.add_customer_keys(org, matched.customer, job.by_email, job.by_phone);
        end if;
    end loop;
    return ids;
end $function$;

CREATE TRIGGER link_insert BEFORE INSERT ON public.jobs FOR EACH ROW WHEN (((current_setting('velocity.linked'::text, true) IS DISTINCT FROM 'on'::text) AND ((new.customer_id IS NOT NULL) OR new.hides_customer OR ((((new.customer_name)::text || (new.customer_phone)::text) || (new.customer_email)::text) <> ''::text)))) EXECUTE FUNCTION velocity.link_job();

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
        ("kpis", "0008_campaign_payments"),
        ("months", "0001_initial"),
        ("notices", "0001_visit_mail"),
        ("oversight", "0001_audit_search"),
        ("payments", "0003_owed"),
        ("prospects", "0005_customer_records"),
        ("spreadsheets", "0003_import_runs"),
        ("today", "0002_security"),
        ("velocity", "0050_hashed_crew_jobs"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
    ]
