# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- change function velocity.bearer()
-- change function velocity.claims()
-- change policy may_read on public.jobs

drop policy may_read on public.jobs;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.bearer()
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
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
end $function$;

CREATE OR REPLACE FUNCTION velocity.claims()
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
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
end $function$;

create policy may_read on public.jobs for select
    using (
CASE ( SELECT velocity.first_role(VARIADIC ARRAY['admin'::text, 'dispatcher'::text, 'service'::text, 'job_import'::text, 'staff'::text]) AS first_role)
    WHEN 'admin'::text THEN true
    WHEN 'dispatcher'::text THEN true
    WHEN 'service'::text THEN true
    WHEN 'job_import'::text THEN true
    WHEN 'staff'::text THEN ((assignee_id = ( SELECT velocity.membership_id() AS membership_id))
      OR (team_id = ANY (( SELECT velocity.team_ids() AS team_ids)::uuid[]))
      OR (id = ANY (( SELECT velocity.crew_job_ids() AS crew_job_ids)::uuid[])))
    ELSE NULL::boolean
END);

reset check_function_bodies;

-- reverse
drop policy may_read on public.jobs;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.bearer()
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    claims jsonb := velocity.claims();
begin
    return claims || coalesce((
        select jsonb_build_object(
            'org_name', name, 'org_slug', slug, 'timezone', timezone, 'currency', currency, 'country', country,
            'amount_word', amount_word, 'week_starts_on', week_starts_on, 'year_starts_in', year_starts_in
        )
        from public.organisations where id = (claims ->> 'org_id')::uuid
    ), '{}') || coalesce((
        select jsonb_build_object('name', m.name, 'email', u.email)
        from public.memberships m join public.users u on u.id = m.user_id
        where m.id = (claims ->> 'membership_id')::uuid
    ), '{}');
end $function$;

CREATE OR REPLACE FUNCTION velocity.claims()
 RETURNS jsonb
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    token text := current_setting('velocity.token', true);
    payload text := split_part(token, '.', 2);
    signed text := split_part(token, '.', 1) || '.' || payload;
    claims jsonb;
    opened velocity.open_writes;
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
    where honoured_until > statement_timestamp()
      and sha256(convert_to(token, 'UTF8')) = sha256(convert_to(signed || '.' || translate(
          encode(sha256(outer_pad || sha256(inner_pad || convert_to(signed, 'UTF8'))), 'base64'), '+/=', '-_'
      ), 'UTF8'));
    if not found then
        return null;
    end if;

    claims := convert_from(decode(
        replace(replace(payload, '-', '+'), '_', '/') || repeat('=', (4 - length(payload) % 4) % 4), 'base64'
    ), 'UTF8')::jsonb;
    if (to_timestamp((claims ->> 'exp')::float8) > statement_timestamp()) is not true then
        return null;
    end if;

    -- These levels keep their first snapshot, in which a sign-in that has since ended still looks live.
    if claims ->> 'token_type' <> 'service'
        and current_setting('transaction_isolation') in ('repeatable read', 'serializable')
    then
        raise insufficient_privilege using message = 'A person''s token works only in a READ COMMITTED transaction.';
    end if;

    case claims ->> 'token_type'
    when 'access' then
        perform from public.sign_ins s join public.memberships m on m.id = s.membership_id
        where s.id = (claims ->> 'sid')::uuid and s.ended_at is null and s.expires_at > statement_timestamp()
          and m.id = (claims ->> 'membership_id')::uuid and m.is_active
          and m.claims_version = (claims ->> 'claims_version')::integer;
    when 'delegate' then
        perform from public.memberships m join public.users u on u.id = m.user_id
        where m.id = (claims ->> 'membership_id')::uuid and m.is_active and u.is_active
          and m.claims_version = (claims ->> 'claims_version')::integer;
    when 'api_key' then
        perform from public.api_keys k join public.memberships m on m.id = k.membership_id
        where k.id = (claims ->> 'key_id')::uuid and k.expires_at > statement_timestamp()
          and m.id = (claims ->> 'membership_id')::uuid and m.is_active
          and m.claims_version = (claims ->> 'claims_version')::integer;
    when 'service' then
        return claims;
    else
        return null;
    end case;
    return case when found then claims end;
end $function$;

create policy may_read on public.jobs for select
    using ((( SELECT velocity.has_role(VARIADIC ARRAY['admin'::text, 'dispatcher'::text, 'service'::text, 'job_import'::text]) AS has_role)
      OR (( SELECT velocity.has_role(VARIADIC ARRAY['staff'::text]) AS has_role)
        AND ((assignee_id = ( SELECT velocity.membership_id() AS membership_id))
          OR (team_id = ANY (( SELECT velocity.team_ids() AS team_ids)::uuid[]))
          OR (id = ANY (( SELECT velocity.crew_job_ids() AS crew_job_ids)::uuid[]))))));

reset check_function_bodies;

"""


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0012_api_keys"),
        ("campaigns", "0002_security"),
        ("contacts", "0001_customer_records"),
        ("custom_fields", "0001_custom_fields"),
        ("customers", "0001_own_jobs"),
        ("documents", "0002_security"),
        ("jobs", "0010_open_jobs_by_team"),
        ("kpis", "0006_rollups_by_team"),
        ("months", "0001_initial"),
        ("notices", "0001_visit_mail"),
        ("oversight", "0001_audit_search"),
        ("payments", "0003_owed"),
        ("prospects", "0005_customer_records"),
        ("spreadsheets", "0003_import_runs"),
        ("today", "0002_security"),
        ("velocity", "0041_open_jobs_by_status"),
        ("visits", "0001_initial"),
    ]

    operations = [
        run_sql(SQL),
    ]
