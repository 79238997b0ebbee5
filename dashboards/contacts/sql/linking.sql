-- Gives every job and prospect its customer, whoever writes it:
--
--   a new one                    goes to the holder of its email, else of its name and phone, else to a new customer
--   its details are edited       it moves if they are now someone else's, or if name, phone and email all changed
--   a job's details              are added to its customer. A prospect's only start a new one
--   a request from outside       is matched, but makes no customer until it is won
--   a rep types someone's        it is linked with `hides_customer`, which opens nothing and adds nothing. That lasts
--   details, unseen till then    until the office gives it to someone or chooses its customer
--
-- A row trigger chooses the id, so that the row is written once. details.sql then makes a statement's customers all at
-- once, which is why the foreign keys are deferred. Sequential scans are off because an import's own rows are missing
-- from the planner's statistics.

alter table jobs add constraint customer_id_in_organisation foreign key (org_id, customer_id)
    references customers (org_id, id) on delete set null (customer_id) deferrable initially deferred;
alter table prospects add constraint customer_record_id_in_organisation foreign key (org_id, customer_record_id)
    references customers (org_id, id) on delete set null (customer_record_id) deferrable initially deferred;

grant update (customer_id) on jobs to :web_role;

create function velocity.is_outside_office() returns boolean language plpgsql stable as $$
declare
    claims jsonb := velocity.claims();
begin
    return claims ->> 'membership_id' is not null and not (claims -> 'roles' ?| '{admin,dispatcher}');
end $$;

create function velocity.is_out_of_sight(customer uuid) returns boolean language plpgsql stable as $$
begin
    if not velocity.is_outside_office() then
        return false;
    end if;
    -- An insert that met a conflict leaves keys whose customer was never made. The next job to match them makes it.
    return exists (select from public.customers where id = customer)
        and not exists (select from velocity.customers_in_sight(array[customer]));
end $$;

-- Finds the holder of either key, or else takes both for a new id.
create function velocity.match_customer(org uuid, by_email text, by_phone text, out customer uuid, out is_new boolean)
language plpgsql as $$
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
end $$;

-- So that a later row of the same statement finds this customer by either key.
create function velocity.add_customer_keys(org uuid, customer uuid, by_email text, by_phone text) returns void
language plpgsql as $$
begin
    insert into public.customer_keys (org_id, key, customer_id)
    select org, wanted, customer from (values (by_email), (by_phone)) keys (wanted) where wanted is not null
    on conflict do nothing;
end $$;

-- A row stops hiding its customer when the office gives it to someone.
create function velocity.still_hides(hid boolean, old_assignee uuid, new_assignee uuid) returns boolean
language sql stable return case
    when hid and new_assignee is distinct from old_assignee then velocity.is_outside_office() else hid is true
end;

-- `was` and `becomes` are a name, a phone and an email. `linked` is the customer so far, if any, and `hides` is the
-- row's `hides_customer`.
create function velocity.choose_customer(
    org uuid, linked uuid, was text[], becomes text[], inout hides boolean, out customer uuid, out is_new boolean
) language plpgsql as $$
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
end $$;

create function velocity.link_job() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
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
end $$;

-- bulk_linking.sql has the policy that keeps everyone but an import from skipping this. A job that names no customer
-- never skips it, since someone else's SQL may have left the setting on the connection.
create trigger link_insert before insert on jobs for each row when (
    case when new.customer_id is null
        then new.hides_customer or new.customer_name || new.customer_phone || new.customer_email <> ''
        else current_setting('velocity.linked', true) is distinct from 'on'
    end
) execute function velocity.link_job();
create trigger link_update before update on jobs for each row when (
    (new.customer_id, new.customer_name, new.customer_phone, new.customer_email)
        is distinct from (old.customer_id, old.customer_name, old.customer_phone, old.customer_email)
    or (old.hides_customer and new.assignee_id is distinct from old.assignee_id)
) execute function velocity.link_job();

create function velocity.link_prospect() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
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
end $$;

create trigger link_customer before insert or update of name, phone, email, assignee_id, job_id on prospects
    for each row execute function velocity.link_prospect();
