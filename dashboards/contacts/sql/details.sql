-- Makes the customers whose ids linking.sql chose, and adds each job's details to its customer. These are statement
-- triggers. Sequential scans are off because an import's own rows are missing from the planner's statistics.

create function velocity.detail_key(kind text, detail text) returns text language sql immutable parallel safe return case kind
    when 'phones' then coalesce(velocity.national_number(detail), detail)
    when 'emails' then lower(detail)
    else velocity.normalise_name(detail)
end;

-- `had`, and those of `more` that are not in it under any spelling, up to the limit in customers.sql.
create function velocity.with_details(kind text, had text[], more text[]) returns text[]
language plpgsql immutable parallel safe as $$
declare
    known text[];
    detail text;
begin
    foreach detail in array coalesce(more, '{}') loop
        exit when cardinality(had) >= case kind when 'addresses' then 50 else 20 end;
        continue when detail = '' or detail = any (had);
        known := coalesce(known, array(select velocity.detail_key(kind, kept) from unnest(had) kept));
        if velocity.detail_key(kind, detail) <> all (known) then
            had := had || detail;
            known := known || velocity.detail_key(kind, detail);
        end if;
    end loop;
    return had;
end $$;

create function velocity.as_details(detail text) returns text[] language sql immutable parallel safe
    return array_remove(array[btrim(detail)], '');

-- The arrays are the columns of one list. A customer's row is written only if it gains something.
create function velocity.extend_customers(ids uuid[], names text[], phones text[], emails text[], addresses text[])
returns void language plpgsql as $$
begin
    with offered as materialized (
        select c.id, min(nullif(btrim(g.name), '')) as name, array_agg(btrim(g.phone) order by g.n) as phones,
               array_agg(btrim(g.address) order by g.n) as addresses,
               array_agg(velocity.email_key(g.email) order by g.n) filter (
                   where velocity.email_key(g.email) <> all (c.emails)
                   and coalesce(velocity.key_holder(c.org_id, velocity.email_key(g.email)), c.id) = c.id
                   and strpos(g.email, '@') > 1
               ) as emails
        from unnest($1, $2, $3, $4, $5) with ordinality g (id, name, phone, email, address, n),
             lateral (select * from public.customers where id = g.id offset 0) c
        where (c.name = '' and g.name <> '') or g.phone <> all (c.phones || '{""}')
           or lower(g.email) <> all (c.emails || '{""}') or g.address <> all (c.addresses || '{""}')
        group by c.id
    )
    update public.customers c set
        name = coalesce(nullif(c.name, ''), o.name, ''),
        phones = velocity.with_details('phones', c.phones, array_remove(o.phones, null)),
        emails = velocity.with_details('emails', c.emails, o.emails),
        addresses = velocity.with_details('addresses', c.addresses, array_remove(o.addresses, null))
    from offered o
    where c.id = o.id and (
        (c.name = '' and o.name is not null)
        or c.phones::text[] <> velocity.with_details('phones', c.phones, array_remove(o.phones, null))
        or c.emails::text[] <> velocity.with_details('emails', c.emails, o.emails)
        or c.addresses::text[] <> velocity.with_details('addresses', c.addresses, array_remove(o.addresses, null))
    );
end $$;

create function velocity.make_customers(
    orgs uuid[], ids uuid[], names text[], phones text[], emails text[], addresses text[], times timestamptz[]
) returns void language plpgsql as $$
begin
    insert into public.customers (org_id, id, name, phones, emails, addresses, created_at)
    select distinct on (g.id) g.org, g.id, btrim(g.name), velocity.as_details(g.phone),
           array_remove(array[velocity.email_key(g.email)], null), velocity.as_details(g.address), g.at
    from unnest($1, $2, $3, $4, $5, $6, $7) with ordinality g (org, id, name, phone, email, address, at, n)
    where not exists (select from public.customers c where c.id = g.id offset 0)
    order by g.id, g.n
    on conflict do nothing;
    -- On a first import the statistics say that the table is all but empty, and later lookups might read all of it.
    if cardinality(ids) >= 200 and (select reltuples from pg_class where oid = 'public.customers'::regclass) < 1000 then
        analyze (skip_locked) public.customers (org_id, id), public.customer_keys (org_id, key, customer_id);
    end if;
end $$;

create function velocity.copy_jobs_to_customers() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
declare
    given record;
begin
    if tg_op = 'INSERT' then
        select array_agg(org_id) as orgs, array_agg(customer_id) as ids, array_agg(customer_name::text) as names,
               array_agg(customer_phone::text) as phones, array_agg(customer_email::text) as emails,
               array_agg(address::text) as addresses, array_agg(created_at) as times
        into given from new_rows where customer_id is not null and not hides_customer;
    else
        -- A FULL JOIN is never a nested loop, so a plan cached for one row stays linear for a million.
        with pairs as materialized (
            select n.*, (n.customer_name, n.customer_phone, n.customer_email, n.address)
                is distinct from (o.customer_name, o.customer_phone, o.customer_email, o.address) as is_edited
            from old_rows o full join new_rows n on n.id = o.id
        )
        select array_agg(org_id) as orgs, array_agg(customer_id) as ids, array_agg(customer_name::text) as names,
               array_agg(customer_phone::text) as phones, array_agg(customer_email::text) as emails,
               array_agg(address::text) as addresses, array_agg(created_at) as times
        into given from pairs where is_edited and customer_id is not null and not hides_customer;
    end if;
    if given.ids is not null then
        perform velocity.make_customers(
            given.orgs, given.ids, given.names, given.phones, given.emails, given.addresses, given.times
        );
        perform velocity.extend_customers(given.ids, given.names, given.phones, given.emails, given.addresses);
    end if;
    return null;
end $$;

create trigger customers_follow_insert after insert on jobs referencing new table as new_rows
    for each statement execute function velocity.copy_jobs_to_customers();
create trigger customers_follow_update after update on jobs referencing old table as old_rows new table as new_rows
    for each statement execute function velocity.copy_jobs_to_customers();

create function velocity.copy_prospects_to_customers() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
begin
    perform velocity.make_customers(
        array_agg(org_id), array_agg(customer_record_id), array_agg(name::text), array_agg(phone::text),
        array_agg(email::text), array_agg(address::text), array_agg(created_at)
    )
    from new_rows n
    where customer_record_id is not null and not exists (select from public.customers where id = n.customer_record_id offset 0)
    having count(*) > 0;
    return null;
end $$;

create trigger customers_follow_insert after insert on prospects referencing new table as new_rows
    for each statement execute function velocity.copy_prospects_to_customers();
create trigger customers_follow_update after update on prospects referencing new table as new_rows
    for each statement execute function velocity.copy_prospects_to_customers();

-- `details` is a JSON list of [job id, phone, email].
create function velocity.add_customer_details(details jsonb) returns void
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
declare
    org uuid := velocity.org_id();
begin
    if not velocity.has_role('admin', 'dispatcher', 'service', 'job_import') then
        raise insufficient_privilege using message = 'Only the office and imports add to a customer.';
    end if;
    perform velocity.extend_customers(
        array_agg(j.customer_id), '{}', array_agg(case when length(given ->> 1) <= 40 then given ->> 1 else '' end),
        array_agg(case when length(given ->> 2) <= 254 then given ->> 2 else '' end), '{}'
    )
    from jsonb_array_elements(details) given,
         lateral (select org_id, customer_id from public.jobs where id = (given ->> 0)::uuid offset 0) j
    where j.org_id = org;
end $$;

grant execute on function velocity.add_customer_details to :web_role;
