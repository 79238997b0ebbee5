-- The same email, or the same name and phone, is one customer. Each is a key here, unique in its organisation, so two
-- writers at once cannot make twins. The web role has no grant. There is no foreign key, since a job takes its keys
-- before its customer's row is made.
call velocity.isolate('customer_keys', derived => true);

-- The first number in a phone field without its country code or trunk prefix, or null if it is too short to tell
-- people apart. Calling codes are prefix-free, so no key depends on the organisation's country.
create function velocity.national_number(phone text) returns text language plpgsql immutable parallel safe as $$
declare
    digits text := translate(phone, ' ()+-.', '');
begin
    if ltrim(digits, '0123456789') <> '' then
        digits := split_part(velocity.phone_digits(phone), ' ', 1);
    end if;
    if starts_with(digits, '00') or (strpos(phone, '+') > 0 and phone ~ '^[^0-9]*\+') then
        digits := regexp_replace(ltrim(digits, '0'),
            '^(?:[17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58]|(?:2[1-689]|3[578]|42|5[09]|6[7-9]|8[0357-9]|9[679]).)', ''
        );
    end if;
    digits := right(ltrim(digits, '0'), 10);
    return case when length(digits) >= 6 then digits end;
end $$;

create function velocity.email_key(email text) returns text language sql immutable parallel safe
    return case when strpos(email, '@') > 1 then lower(btrim(email)) end;

create function velocity.phone_key(name text, phone text) returns text language sql immutable parallel safe
    return case when phone <> '' then
        velocity.national_number(phone) || ' ' || nullif(left(velocity.normalise_name(name), 200), '')
    end;

create function velocity.keys_of(name text, phones text[], emails text[]) returns text[]
language plpgsql immutable parallel safe as $$
begin
    return array_remove(array(
        select velocity.email_key(email) from unnest(emails) email
        union select velocity.phone_key(name, phone) from unnest(phones) phone
    ), null);
end $$;

create function velocity.key_holder(org uuid, wanted text) returns uuid language plpgsql strict as $$
begin
    return (select customer_id from public.customer_keys where org_id = org and key = wanted);
end $$;

create function velocity.keep_customer_keys() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
begin
    if tg_op = 'DELETE' then
        delete from public.customer_keys where customer_id = old.id;
        return null;
    end if;
    -- A former name goes on matching for as long as its phone is kept.
    if tg_op = 'UPDATE' and not (new.phones @> old.phones and new.emails @> old.emails) then
        delete from public.customer_keys k where customer_id = new.id
          and not exists (select from unnest(new.emails) email where velocity.email_key(email) = k.key)
          and not exists (select from unnest(new.phones) phone where starts_with(k.key, velocity.national_number(phone) || ' '));
    end if;
    insert into public.customer_keys as k (org_id, key, customer_id)
    select new.org_id, wanted, new.id from unnest(velocity.keys_of(new.name, new.phones, new.emails)) wanted
    on conflict (org_id, key) do update set customer_id = new.id
    where not exists (select from public.customers where id = k.customer_id);
    return null;
end $$;

create function velocity.refuse_twin() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
begin
    if exists (
        select from unnest(velocity.keys_of(new.name, new.phones, new.emails)) wanted
        where wanted <> all (velocity.keys_of(old.name, old.phones, old.emails))
          and velocity.key_holder(new.org_id, wanted) <> new.id
    ) then
        raise unique_violation using message = 'Another customer has this email, or this name and phone.';
    end if;
    return null;
end $$;

-- Row-level security is active only for the web role's own statements, not for those of details.sql and merging.sql.
-- These run after the policies, so that a refusal tells nothing of another organisation.
create trigger keep_keys after update or delete on customers for each row execute function velocity.keep_customer_keys();
create trigger keep_new_keys after insert on customers for each row
    when (pg_trigger_depth() = 0) execute function velocity.keep_customer_keys();
create trigger refuse_twin after insert or update on customers for each row
    when (row_security_active('public.customers'::text)) execute function velocity.refuse_twin();

-- The customer that these details belong to, for the office.
create function velocity.same_customer(name text, phones text[], emails text[], apart_from uuid) returns uuid
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select c.id from public.customer_keys k join public.customers c on c.id = k.customer_id
    where k.org_id = (select velocity.org_id()) and k.key = any (velocity.keys_of($1, $2, $3))
      and c.id is distinct from apart_from and (select velocity.has_role('admin', 'dispatcher', 'service'))
    order by strpos(k.key, '@') = 0 limit 1
$$;

grant execute on function velocity.same_customer, velocity.national_number to :web_role;
