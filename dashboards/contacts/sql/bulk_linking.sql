-- An import finds the customers of a whole batch at once. It then inserts its jobs with those ids, and with
-- `velocity.linked` on, which skips the row trigger of linking.sql for the jobs that name a customer.

-- Anyone can change a setting, and without that trigger a rep could name a customer whom they do not see. The setting is
-- read for each row, as the trigger reads it, so changing it in the middle of a statement gains nothing.
create policy linked_by_import on jobs as restrictive for insert with check (
    (select velocity.has_role('admin', 'service', 'job_import'))
    or current_setting('velocity.linked', true) is distinct from 'on'
);

-- The arrays are the columns of a list of new jobs. Gives each the customer that velocity.link_job() would, if they
-- were inserted in this order. A test holds the two equal.
create function velocity.match_customers(names text[], phones text[], emails text[]) returns uuid[]
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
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
end $$;

grant execute on function velocity.match_customers to :web_role;
