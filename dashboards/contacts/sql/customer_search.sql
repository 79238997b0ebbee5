create function velocity.customer_search_entry(name text, phones text[], others text[]) returns tsvector
language plpgsql immutable parallel safe as $$
begin
    return velocity.search_entry(name || ' ' || array_to_string(others, ' '), array_to_string(phones, ','));
end $$;

alter table customers add column search tsvector generated always as (
    velocity.customer_search_entry(name, phones::text[], emails::text[] || addresses::text[])
) stored;

create index customers_by_word on customers using gin (search) with (gin_pending_list_limit = 256);

-- Which of these customers the bearer sees as a rep. It repeats the read policies of `customers` and `jobs`, for
-- functions that run as the owner.
create function velocity.customers_in_sight(candidates uuid[]) returns setof uuid language plpgsql stable as $$
declare
    org uuid := velocity.org_id();
    me uuid := velocity.membership_id();
    my_teams uuid[] := velocity.team_ids();
    crewed uuid[] := velocity.crew_job_ids();
begin
    if velocity.has_role('staff') then
        return query select candidate from unnest(candidates) candidate where exists (
            select from public.jobs where org_id = org and customer_id = candidate and not hides_customer
            and (assignee_id = me or team_id = any (my_teams) or id = any (crewed)) offset 0
        ) or exists (
            select from public.prospects
            where org_id = org and customer_record_id = candidate and not hides_customer and assignee_id = me
        );
    end if;
end $$;

create function velocity.find_customers(words text, most integer, also tsquery default null) returns setof uuid
language plpgsql stable security definer
set search_path = pg_catalog, pg_temp set plan_cache_mode = force_custom_plan set enable_seqscan = off set jit = off as $$
declare
    wanted tsquery := velocity.search_query(words, also);
    rarer tsquery := velocity.rarer_words('customers', words, also);
    org uuid := velocity.org_id();
    sees_all boolean := velocity.has_role('admin', 'dispatcher', 'service');
    is_rare boolean := velocity.is_rare('customers', rarer);
    matches uuid[] := array(
        select id from (
            select id, org_id from public.customers
            where search @@ rarer and ts_match_vq(search, wanted) and (is_rare or org_id = org) offset 0
        ) found where org_id = org
        limit case when sees_all then most end
    );
begin
    if sees_all then
        return query select unnest(matches);
    else
        return query select velocity.customers_in_sight(matches) limit most;
    end if;
end $$;

-- All that a rep learns of customers and prospects that are not theirs: that a whole phone number or email is
-- known. The search column has each number backwards after a #, so its end is a prefix.
create function velocity.is_known_contact(phone text, mailbox text) returns boolean
language plpgsql stable security definer
set search_path = pg_catalog, pg_temp set plan_cache_mode = force_custom_plan set enable_seqscan = off set jit = off as $$
declare
    org uuid := case when velocity.has_role('admin', 'dispatcher', 'service', 'staff') then velocity.org_id() end;
    ending tsquery := (quote_literal('#' || reverse(velocity.national_number(phone))) || ':*')::tsquery;
begin
    return exists (select from public.customers where id = velocity.key_holder(org, velocity.email_key(mailbox)))
        or exists (select from public.prospects where org_id = org and email = velocity.email_key(mailbox))
        or org in (select org_id from public.customers where search @@ ending offset 0) is true
        or org in (select org_id from public.prospects where search @@ ending offset 0) is true;
end $$;

grant execute on function velocity.customer_search_entry, velocity.find_customers, velocity.is_known_contact to :web_role;
