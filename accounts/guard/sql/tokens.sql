-- Postgres checks the token itself, so SQL sent through the web connection cannot invent an identity.

-- HMAC(key, text) = sha256(outer_pad || sha256(inner_pad || text)), which needs no extension.
-- The web role has no grant here.
create table velocity.signing_keys (
    salt text primary key,
    fingerprint text not null,
    inner_pad bytea not null,
    outer_pad bytea not null,
    honoured_until timestamptz not null default 'infinity'
);
alter table velocity.signing_keys enable row level security;

-- The web role may read the salts: a signing key also needs SECRET_KEY, which never reaches Postgres.
create function velocity.key_salts() returns table (salt text, fingerprint text)
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select salt, fingerprint from velocity.signing_keys order by honoured_until desc
$$;

-- The claims of this transaction's token, or null unless it is signed, unexpired and still true.
-- Not marked PARALLEL SAFE: a policy hides statistics from the planner, which then starts workers for 25-row pages.
create function velocity.claims() returns jsonb
language plpgsql stable security definer set search_path = pg_catalog, pg_temp as $$
declare
    token text := current_setting('velocity.token', true);
    payload text := split_part(token, '.', 2);
    signed text := split_part(token, '.', 1) || '.' || payload;
    signature text := split_part(token, '.', 3);
    claims jsonb;
    opened velocity.open_writes;
    bearer uuid;
    claimed_version integer;
    credential uuid;
begin
    -- A write keeps the claims that it began with; see open_writes.sql. A transaction that only reads has no id.
    if pg_current_xact_id_if_assigned() is not null then
        opened := velocity.open_write();
        if opened.began_at is not null then
            return opened.claims;
        end if;
    end if;

    -- Nothing is parsed before the signature holds, so a malformed token cannot raise. The token's header is
    -- never consulted. Digests are compared, so that timing says nothing about how much of a guess was right.
    perform from velocity.signing_keys
    where honoured_until > statement_timestamp() and token = signed || '.' || signature
      and sha256(convert_to(signature, 'UTF8')) = sha256(convert_to(translate(
          encode(sha256(outer_pad || sha256(inner_pad || convert_to(signed, 'UTF8'))), 'base64'), '+/=', '-_'
      ), 'UTF8'));
    if not found then
        return null;
    end if;

    claims := convert_from(decode(
        replace(replace(payload, '-', '+'), '_', '/') || repeat('=', (4 - octet_length(payload) % 4) % 4), 'base64'
    ), 'UTF8')::jsonb;
    if (to_timestamp((claims ->> 'exp')::float8) > statement_timestamp()) is not true then
        return null;
    end if;

    if claims ->> 'token_type' = 'service' then
        return claims;
    end if;

    -- These levels keep their first snapshot, in which a sign-in that has since ended still looks live.
    if current_setting('transaction_isolation') in ('repeatable read', 'serializable') then
        raise insufficient_privilege using message = 'A person''s token works only in a READ COMMITTED transaction.';
    end if;

    -- Read here, since the queries below would read them again for each row that they pass over.
    bearer := (claims ->> 'membership_id')::uuid;
    claimed_version := (claims ->> 'claims_version')::integer;
    case claims ->> 'token_type'
    when 'access' then
        credential := (claims ->> 'sid')::uuid;
        perform from public.sign_ins s join public.memberships m on m.id = s.membership_id
        where s.id = credential and s.ended_at is null and s.expires_at > statement_timestamp()
          and m.id = bearer and m.is_active and m.claims_version = claimed_version;
    when 'delegate' then
        perform from public.memberships m join public.users u on u.id = m.user_id
        where m.id = bearer and m.is_active and u.is_active and m.claims_version = claimed_version;
    when 'api_key' then
        credential := (claims ->> 'key_id')::uuid;
        perform from public.api_keys k join public.memberships m on m.id = k.membership_id
        where k.id = credential and k.expires_at > statement_timestamp()
          and m.id = bearer and m.is_active and m.claims_version = claimed_version;
    else
        return null;
    end case;
    return case when found then claims end;
end $$;

-- Each function below checks the token again, because a statement could swap the token between two calls.
-- Policies wrap each call in (select ...), which makes it run once per statement and not once per row.
create function velocity.org_id() returns uuid language sql stable
    return (velocity.claims() ->> 'org_id')::uuid;

create function velocity.user_id() returns uuid language sql stable
    return (velocity.claims() ->> 'sub')::uuid;

create function velocity.membership_id() returns uuid language sql stable
    return (velocity.claims() ->> 'membership_id')::uuid;

-- Beside people's roles there are two that no membership can hold: `service` and `identity`.
create function velocity.has_role(variadic roles text[]) returns boolean language sql stable
    return coalesce(velocity.claims() -> 'roles' ?| roles, false);

-- Read from the table, since a cookie cannot hold hundreds of teams. The claims version keeps the two equal.
create function velocity.team_ids(variadic roles velocity.team_role[] default '{admin,member,viewer}') returns uuid[]
language plpgsql stable security definer set search_path = pg_catalog, pg_temp as $$
declare
    bearer uuid := velocity.membership_id();
begin
    return array(select team_id from public.team_members where membership_id = bearer and role = any (roles));
end $$;

-- The checked claims, with what every page needs to know of their bearer.
create function velocity.bearer() returns jsonb
language plpgsql stable security definer set search_path = pg_catalog, pg_temp as $$
declare
    claims jsonb := velocity.claims();
    org uuid := (claims ->> 'org_id')::uuid;
    person uuid := (claims ->> 'membership_id')::uuid;
begin
    return claims || coalesce((
        select jsonb_build_object(
            'org_name', name, 'org_slug', slug, 'timezone', timezone, 'currency', currency, 'country', country,
            'amount_word', amount_word, 'week_starts_on', week_starts_on, 'year_starts_in', year_starts_in
        )
        from public.organisations where id = org
    ), '{}') || coalesce((
        select jsonb_build_object('name', m.name, 'email', u.email)
        from public.memberships m join public.users u on u.id = m.user_id
        where m.id = person
    ), '{}');
end $$;

-- The setting is local to the transaction, so no pooler or failed request can pass it on.
create function velocity.enter(token text) returns jsonb language plpgsql as $$
begin
    perform pg_catalog.set_config('velocity.token', token, true);
    return velocity.bearer();
end $$;

grant execute on function
    velocity.key_salts, velocity.claims, velocity.org_id, velocity.user_id, velocity.membership_id,
    velocity.has_role, velocity.team_ids, velocity.bearer, velocity.enter
to :web_role;
