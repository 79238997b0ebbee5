# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- add function velocity.add_customer_keys(uuid,uuid,text,text)
-- drop function velocity.choose_customer(uuid,uuid,text[],text[])
-- add function velocity.choose_customer(uuid,uuid,text[],text[],boolean)
-- change function velocity.delete_imported_customers(json)
-- drop function velocity.delete_unused_customers(uuid[])
-- change function velocity.link_job()
-- change function velocity.link_prospect()
-- change function velocity.match_customer(uuid,text,text)
-- add function velocity.match_customers(text[],text[],text[])
-- add function velocity.still_hides(boolean,uuid,uuid)
-- drop grant on function velocity.delete_unused_customers(uuid[]) to :web_role
-- add grant on function velocity.match_customers(text[],text[],text[]) to :web_role
-- add policy linked_by_import on public.jobs
-- change trigger link_insert on public.jobs

revoke all on function velocity.delete_unused_customers(uuid[]) from :web_role;
drop trigger link_insert on public.jobs;
drop function velocity.delete_unused_customers(uuid[]);
drop function velocity.choose_customer(uuid,uuid,text[],text[]);

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.add_customer_keys(org uuid, customer uuid, by_email text, by_phone text)
 RETURNS void
 LANGUAGE plpgsql
AS $function$
begin
    insert into public.customer_keys (org_id, key, customer_id)
    select org, wanted, customer from (values (by_email), (by_phone)) keys (wanted) where wanted is not null
    on conflict do nothing;
end $function$;

CREATE OR REPLACE FUNCTION velocity.choose_customer(org uuid, linked uuid, was text[], becomes text[], INOUT hides boolean, OUT customer uuid, OUT is_new boolean)
 RETURNS record
 LANGUAGE plpgsql
AS $function$
declare
    by_email text := velocity.email_key(becomes[3]);
    by_phone text := velocity.phone_key(becomes[1], becomes[2]);
    matched record;
begin
    is_new := false;
    if linked is not null and (
        was[1] = becomes[1] or was[2] || was[3] = '' or velocity.email_key(was[3]) = by_email
        or velocity.national_number(was[2]) = velocity.national_number(becomes[2])
    ) then
        customer := coalesce(
            (select id from public.customers where id = velocity.key_holder(org, nullif(by_email, velocity.email_key(was[3])))),
            case when velocity.key_holder(org, by_email) is distinct from linked then (
                select id from public.customers
                where id = velocity.key_holder(org, nullif(by_phone, velocity.phone_key(was[1], was[2])))
            ) end,
            linked
        );
    elsif btrim(becomes[1] || becomes[2] || becomes[3]) <> '' then
        matched := velocity.match_customer(org, by_email, by_phone);
        customer := matched.customer;
        is_new := matched.is_new;
    end if;
    if customer is distinct from linked then
        hides := not is_new and customer is not null and velocity.is_out_of_sight(customer);
    end if;
end $function$;

CREATE OR REPLACE FUNCTION velocity.delete_imported_customers(ids json)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
 SET plan_cache_mode TO 'force_generic_plan'
AS $function$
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
end $function$;

CREATE OR REPLACE FUNCTION velocity.link_job()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
AS $function$
declare
    was text[] := array[old.customer_name, old.customer_phone, old.customer_email];
    becomes text[] := array[new.customer_name, new.customer_phone, new.customer_email];
    chosen record;
begin
    new.hides_customer := velocity.still_hides(old.hides_customer, old.assignee_id, new.assignee_id);
    if new.customer_id is distinct from old.customer_id then
        new.hides_customer := false;
        if new.customer_id is not null then
            if velocity.is_out_of_sight(new.customer_id) then
                raise insufficient_privilege using message = 'You can choose only a customer whom you see.';
            end if;
            -- The lock makes a merge that is under way finish first.
            select coalesce(merged_into_id, id) into new.customer_id from public.customers
            where org_id = new.org_id and id = new.customer_id for key share;
            if not found then
                raise foreign_key_violation using message = 'No customer has this id.';
            end if;
        end if;
        return new;
    end if;
    if becomes is distinct from was then
        chosen := velocity.choose_customer(new.org_id, old.customer_id, was, becomes, new.hides_customer);
        new.customer_id := chosen.customer;
        new.hides_customer := chosen.hides;
        if tg_op = 'INSERT' and chosen.customer is not null and not chosen.is_new and not chosen.hides then
            perform velocity.add_customer_keys(
                new.org_id, chosen.customer, velocity.email_key(becomes[3]), velocity.phone_key(becomes[1], becomes[2])
            );
        end if;
    end if;
    return new;
end $function$;

CREATE OR REPLACE FUNCTION velocity.link_prospect()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
AS $function$
declare
    was text[] := array[old.name, old.phone, old.email];
    becomes text[] := array[new.name, new.phone, new.email];
    chosen record;
begin
    new.customer_record_id := old.customer_record_id;
    new.hides_customer := velocity.still_hides(old.hides_customer, old.assignee_id, new.assignee_id);
    if new.job_id is not null and new.job_id is distinct from old.job_id then
        select customer_id, hides_customer into new.customer_record_id, new.hides_customer
        from public.jobs where org_id = new.org_id and id = new.job_id;
        new.hides_customer := coalesce(new.hides_customer, false);
    elsif new.job_id is null and becomes is distinct from was then
        if new.assignee_id is null and (new.is_unconfirmed or new.customer_id is not null) then
            select id into new.customer_record_id from public.customers where id = coalesce(
                velocity.key_holder(new.org_id, velocity.email_key(new.email)),
                velocity.key_holder(new.org_id, velocity.phone_key(new.name, new.phone))
            );
            return new;
        end if;
        chosen := velocity.choose_customer(new.org_id, old.customer_record_id, was, becomes, new.hides_customer);
        new.customer_record_id := chosen.customer;
        new.hides_customer := chosen.hides;
    end if;
    return new;
end $function$;

CREATE OR REPLACE FUNCTION velocity.match_customer(org uuid, by_email text, by_phone text, OUT customer uuid, OUT is_new boolean)
 RETURNS record
 LANGUAGE plpgsql
AS $function$
declare
    taken integer;
    fresh uuid;
begin
    customer := coalesce(
        (select customer_id from public.customer_keys where org_id = org and key = by_email),
        (select customer_id from public.customer_keys where org_id = org and key = by_phone)
    );
    if customer is null then
        fresh := velocity.time_ordered_uuid();
        customer := fresh;
        insert into public.customer_keys (org_id, key, customer_id)
        select org, wanted, fresh from (values (by_email), (by_phone)) keys (wanted) where wanted is not null
        on conflict do nothing;
        get diagnostics taken = row_count;
        -- Another writer has just taken one.
        if taken < num_nonnulls(by_email, by_phone) then
            delete from public.customer_keys where customer_id = fresh;
            customer := coalesce(velocity.key_holder(org, by_email), velocity.key_holder(org, by_phone));
        end if;
    end if;
    is_new := customer is not distinct from fresh;
end $function$;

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

CREATE OR REPLACE FUNCTION velocity.still_hides(hid boolean, old_assignee uuid, new_assignee uuid)
 RETURNS boolean
 LANGUAGE sql
 STABLE
RETURN CASE WHEN (hid AND (new_assignee IS DISTINCT FROM old_assignee)) THEN velocity.is_outside_office() ELSE (hid IS TRUE) END;

create policy linked_by_import on public.jobs as restrictive for insert
    with check ((( SELECT velocity.has_role(VARIADIC ARRAY['admin'::text, 'service'::text, 'job_import'::text]) AS has_role)
      OR (current_setting('velocity.linked'::text, true) IS DISTINCT FROM 'on'::text)));

CREATE TRIGGER link_insert BEFORE INSERT ON public.jobs FOR EACH ROW WHEN (((current_setting('velocity.linked'::text, true) IS DISTINCT FROM 'on'::text) AND ((new.customer_id IS NOT NULL) OR new.hides_customer OR ((((new.customer_name)::text || (new.customer_phone)::text) || (new.customer_email)::text) <> ''::text)))) EXECUTE FUNCTION velocity.link_job();

grant execute on function velocity.match_customers(text[],text[],text[]) to :web_role;

reset check_function_bodies;

-- reverse
revoke all on function velocity.match_customers(text[],text[],text[]) from :web_role;
drop trigger link_insert on public.jobs;
drop policy linked_by_import on public.jobs;
drop function velocity.still_hides(boolean,uuid,uuid);
drop function velocity.match_customers(text[],text[],text[]);
drop function velocity.choose_customer(uuid,uuid,text[],text[],boolean);
drop function velocity.add_customer_keys(uuid,uuid,text,text);

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.choose_customer(org uuid, linked uuid, was text[], becomes text[], OUT customer uuid, OUT is_new boolean)
 RETURNS record
 LANGUAGE plpgsql
AS $function$
declare
    by_email text := velocity.email_key(becomes[3]);
    by_phone text := velocity.phone_key(becomes[1], becomes[2]);
    matched record;
begin
    is_new := false;
    if linked is not null and (
        was[1] = becomes[1] or was[2] || was[3] = '' or velocity.email_key(was[3]) = by_email
        or velocity.national_number(was[2]) = velocity.national_number(becomes[2])
    ) then
        customer := coalesce(
            (select id from public.customers where id = velocity.key_holder(org, nullif(by_email, velocity.email_key(was[3])))),
            case when velocity.key_holder(org, by_email) is distinct from linked then (
                select id from public.customers
                where id = velocity.key_holder(org, nullif(by_phone, velocity.phone_key(was[1], was[2])))
            ) end,
            linked
        );
    elsif btrim(becomes[1] || becomes[2] || becomes[3]) <> '' then
        matched := velocity.match_customer(org, by_email, by_phone);
        customer := matched.customer;
        is_new := matched.is_new;
    end if;
end $function$;

CREATE OR REPLACE FUNCTION velocity.delete_imported_customers(ids json)
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    org uuid := velocity.org_id();
begin
    if not velocity.has_role('admin', 'service', 'job_import') then
        raise insufficient_privilege using message = 'Only the undoing of an import deletes its customers.';
    end if;
    delete from public.customers c
    where c.org_id = org and c.id = any (array(select json_array_elements_text(ids)::uuid)) and c.merged_into_id is null
      and not exists (select from public.jobs where customer_id = c.id offset 0)
      and not exists (select from public.prospects where customer_record_id = c.id offset 0)
      and not exists (select from public.customers where merged_into_id = c.id offset 0)
      and not exists (
          select from public.audit_entries e where e.row_id = c.id and not exists (
              select from public.import_runs r where r.org_id = org and e.at between r.created_at and r.finished_at
          ) offset 0
      );
end $function$;

CREATE OR REPLACE FUNCTION velocity.delete_unused_customers(ids uuid[])
 RETURNS void
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    org uuid := velocity.org_id();
begin
    if not velocity.has_role('admin', 'service', 'job_import') then
        raise insufficient_privilege using message = 'Only admins and imports delete customers.';
    end if;
    -- Each deletion looks for the customer's jobs, and statistics from before the import would have it read them all.
    if cardinality(ids) >= 200 then
        analyze (skip_locked) public.jobs (org_id, customer_id), public.customers (org_id, merged_into_id);
    end if;
    delete from public.customers c where c.id = any (ids) and c.org_id = org and c.merged_into_id is null
      and not exists (select from public.jobs where customer_id = c.id offset 0)
      and not exists (select from public.prospects where customer_record_id = c.id offset 0)
      and not exists (select from public.customers m where m.merged_into_id = c.id offset 0)
      and not exists (select from public.audit_entries where row_id = c.id and actor_id is not null offset 0);
end $function$;

CREATE OR REPLACE FUNCTION velocity.link_job()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
AS $function$
declare
    was text[] := array[old.customer_name, old.customer_phone, old.customer_email];
    becomes text[] := array[new.customer_name, new.customer_phone, new.customer_email];
    chosen record;
begin
    new.hides_customer := coalesce(old.hides_customer, false);
    if new.customer_id is distinct from old.customer_id then
        new.hides_customer := false;
        if new.customer_id is not null then
            if velocity.is_out_of_sight(new.customer_id) then
                raise insufficient_privilege using message = 'You can choose only a customer whom you see.';
            end if;
            -- The lock makes a merge that is under way finish first.
            select coalesce(merged_into_id, id) into new.customer_id from public.customers
            where org_id = new.org_id and id = new.customer_id for key share;
            if not found then
                raise foreign_key_violation using message = 'No customer has this id.';
            end if;
        end if;
        return new;
    end if;
    if new.hides_customer and new.assignee_id is distinct from old.assignee_id then
        new.hides_customer := velocity.is_outside_office();
    end if;
    if becomes is distinct from was then
        chosen := velocity.choose_customer(new.org_id, old.customer_id, was, becomes);
        if chosen.customer is distinct from old.customer_id then
            new.customer_id := chosen.customer;
            new.hides_customer := false;
            if not chosen.is_new and chosen.customer is not null then
                new.hides_customer := velocity.is_out_of_sight(chosen.customer);
            end if;
        end if;
    end if;
    -- So that a later row of this statement finds the same customer by either key.
    if tg_op = 'INSERT' and not new.hides_customer and new.customer_id is not null then
        if not chosen.is_new then
            insert into public.customer_keys (org_id, key, customer_id)
            select new.org_id, wanted, new.customer_id
            from (values (velocity.email_key(becomes[3])), (velocity.phone_key(becomes[1], becomes[2]))) keys (wanted)
            where wanted is not null on conflict do nothing;
        end if;
    end if;
    return new;
end $function$;

CREATE OR REPLACE FUNCTION velocity.link_prospect()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
AS $function$
declare
    was text[] := array[old.name, old.phone, old.email];
    becomes text[] := array[new.name, new.phone, new.email];
    chosen record;
begin
    new.customer_record_id := old.customer_record_id;
    new.hides_customer := coalesce(old.hides_customer, false);
    if new.hides_customer and new.assignee_id is distinct from old.assignee_id then
        new.hides_customer := velocity.is_outside_office();
    end if;
    if new.job_id is not null and new.job_id is distinct from old.job_id then
        select customer_id, hides_customer into new.customer_record_id, new.hides_customer
        from public.jobs where org_id = new.org_id and id = new.job_id;
        new.hides_customer := coalesce(new.hides_customer, false);
    elsif new.job_id is null and becomes is distinct from was then
        if new.assignee_id is null and (new.is_unconfirmed or new.customer_id is not null) then
            select id into new.customer_record_id from public.customers where id = coalesce(
                velocity.key_holder(new.org_id, velocity.email_key(new.email)),
                velocity.key_holder(new.org_id, velocity.phone_key(new.name, new.phone))
            );
            return new;
        end if;
        chosen := velocity.choose_customer(new.org_id, old.customer_record_id, was, becomes);
        if chosen.customer is distinct from old.customer_record_id then
            new.customer_record_id := chosen.customer;
            new.hides_customer := not chosen.is_new and velocity.is_out_of_sight(chosen.customer);
        end if;
    end if;
    return new;
end $function$;

CREATE OR REPLACE FUNCTION velocity.match_customer(org uuid, by_email text, by_phone text, OUT customer uuid, OUT is_new boolean)
 RETURNS record
 LANGUAGE plpgsql
AS $function$
declare
    taken integer;
    fresh uuid;
begin
    -- An import runs this for each row, so it makes as few statements as it can.
    customer := coalesce(
        (select customer_id from public.customer_keys where org_id = org and key = by_email),
        (select customer_id from public.customer_keys where org_id = org and key = by_phone)
    );
    if customer is null then
        fresh := velocity.time_ordered_uuid();
        customer := fresh;
        insert into public.customer_keys (org_id, key, customer_id)
        select org, wanted, fresh from (values (by_email), (by_phone)) keys (wanted) where wanted is not null
        on conflict do nothing;
        get diagnostics taken = row_count;
        -- Another writer has just taken one.
        if taken < num_nonnulls(by_email, by_phone) then
            delete from public.customer_keys where customer_id = fresh;
            customer := coalesce(velocity.key_holder(org, by_email), velocity.key_holder(org, by_phone));
        end if;
    end if;
    is_new := customer is not distinct from fresh;
end $function$;

CREATE TRIGGER link_insert BEFORE INSERT ON public.jobs FOR EACH ROW WHEN (((new.customer_id IS NOT NULL) OR new.hides_customer OR ((((new.customer_name)::text || (new.customer_phone)::text) || (new.customer_email)::text) <> ''::text))) EXECUTE FUNCTION velocity.link_job();

grant execute on function velocity.delete_unused_customers(uuid[]) to :web_role;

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
        ("jobs", "0010_open_jobs_by_team"),
        ("kpis", "0007_smaller_rollups"),
        ("months", "0001_initial"),
        ("notices", "0001_visit_mail"),
        ("oversight", "0001_audit_search"),
        ("payments", "0003_owed"),
        ("prospects", "0005_customer_records"),
        ("spreadsheets", "0003_import_runs"),
        ("today", "0002_security"),
        ("velocity", "0044_smaller_rollups"),
        ("visits", "0002_narrower_people_index"),
    ]

    operations = [
        run_sql(SQL),
    ]
