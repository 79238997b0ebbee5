# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import install, run_sql

SQL = r"""
-- add function velocity.any_in_title(tsquery)
-- drop function velocity.common_words(name)
-- add function velocity.common_words(name,real)
-- change function velocity.find_jobs(text,integer,tsquery)
-- change function velocity.is_rare(name,tsquery)
-- drop function velocity.matching_jobs(text,integer,tsquery)
-- add function velocity.matching_jobs(text,integer,tsquery,boolean)
-- add function velocity.or_in_title(tsquery)
-- change function velocity.rarer_words(name,text,tsquery)
-- drop function velocity.span_of_jobs(tsquery,integer)
-- add function velocity.title_entry(text)
-- change generated column public.jobs.search
-- add grant on function velocity.any_in_title(tsquery) to :web_role
-- drop grant on function velocity.matching_jobs(text,integer,tsquery) to :web_role
-- add grant on function velocity.matching_jobs(text,integer,tsquery,boolean) to :web_role
-- add grant on function velocity.or_in_title(tsquery) to :web_role
-- drop grant on function velocity.span_of_jobs(tsquery,integer) to :web_role
-- add grant on function velocity.title_entry(text) to :web_role
-- change index public.jobs_by_appointment

revoke all on function velocity.span_of_jobs(tsquery,integer) from :web_role;
revoke all on function velocity.matching_jobs(text,integer,tsquery) from :web_role;
drop index public.jobs_by_word;
drop index public.jobs_by_appointment;
alter table public.jobs drop column search;
drop function velocity.span_of_jobs(tsquery,integer);
drop function velocity.matching_jobs(text,integer,tsquery);
drop function velocity.is_rare(name,tsquery);
drop function velocity.common_words(name);

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.any_in_title(wanted tsquery)
 RETURNS tsquery
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
RETURN (replace(regexp_replace((wanted)::text, '(^| )'''::text, '\1''^'::text, 'g'::text), '&'::text, '|'::text))::tsquery;

CREATE OR REPLACE FUNCTION velocity.common_words(searched name, least_share real)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
AS $function$
begin
    return array(
        select word from pg_stats, unnest(most_common_elems::text::text[], most_common_elem_freqs) found (word, share)
        where schemaname = 'public' and tablename = searched and attname = 'search'
          and word is not null and share > least_share
    );
end $function$;

CREATE OR REPLACE FUNCTION velocity.find_jobs(words text, most integer, also tsquery DEFAULT NULL::tsquery)
 RETURNS SETOF uuid
 LANGUAGE sql
 STABLE
AS $function$
    select unnest(ids) from velocity.matching_jobs(words, most, also, true)
$function$;

CREATE OR REPLACE FUNCTION velocity.is_rare(searched name, wanted tsquery)
 RETURNS boolean
 LANGUAGE sql
 STABLE
RETURN (NOT (array_to_tsvector(velocity.common_words(searched, (0.02)::real)) @@ wanted));

CREATE OR REPLACE FUNCTION velocity.matching_jobs(words text, most integer, also tsquery, in_titles boolean, OUT ids uuid[], OUT oldest timestamp with time zone, OUT newest timestamp with time zone)
 RETURNS record
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_custom_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    wanted tsquery := velocity.search_query(words, also);
    rarer tsquery := velocity.rarer_words('jobs', words, also);
    is_rare boolean;
    org uuid := velocity.org_id();
    sees_all boolean := velocity.has_role('admin', 'dispatcher', 'service', 'job_import');
    me uuid;
    my_teams uuid[];
    crewed uuid[];
begin
    if in_titles then
        wanted := velocity.or_in_title(wanted);
        rarer := velocity.or_in_title(rarer);
    end if;
    is_rare := velocity.is_rare('jobs', rarer);
    if not sees_all and velocity.has_role('staff') then
        me := velocity.membership_id();
        my_teams := velocity.team_ids();
        crewed := velocity.crew_job_ids();
    end if;
    -- ts_match_vq is `@@` as a function, which keeps the whole query off the index. IS TRUE does so for the policy.
    -- Planned apart from the limit, which would have Postgres read jobs one by one in the hope of meeting enough.
    with found as materialized (
        select id, created_at from public.jobs
        where search @@ rarer and (rarer = wanted or ts_match_vq(search, wanted)) and (is_rare or org_id = org)
          and (org_id = org and (sees_all or assignee_id = me or team_id = any (my_teams) or id = any (crewed))) is true
    )
    select coalesce(array_agg(id), '{}'), min(created_at), max(created_at) into ids, oldest, newest
    from (select * from found limit most) seen;
    if cardinality(ids) >= most then
        oldest := null;
        newest := null;
    end if;
end $function$;

CREATE OR REPLACE FUNCTION velocity.or_in_title(wanted tsquery)
 RETURNS tsquery
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
RETURN (regexp_replace((wanted)::text, '''([^'' +#=][^'' ]*''(:\*)?)'::text, '( ''\1 | ''^\1 )'::text, 'g'::text))::tsquery;

CREATE OR REPLACE FUNCTION velocity.rarer_words(searched name, words text, also tsquery)
 RETURNS tsquery
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
AS $function$
declare
    typed text[] := tsvector_to_array(velocity.search_words(words));
    common text[];
    needless text;
begin
    if cardinality(typed) > 1 then
        common := velocity.common_words(searched, 0.02);
        words := coalesce((
            select string_agg(word, ' ') from unnest(typed) word
            where not exists (select from unnest(common) frequent where starts_with(ltrim(frequent, '^'), word))
        ), words);
        if also is not null then
            foreach needless in array velocity.common_words(searched, 0.2) loop
                also := replace(also::text, format(' & %L:*', needless), '')::tsquery;
            end loop;
        end if;
    end if;
    return velocity.search_query(words, also);
end $function$;

CREATE OR REPLACE FUNCTION velocity.title_entry(title text)
 RETURNS tsvector
 LANGUAGE plpgsql
 IMMUTABLE PARALLEL SAFE
AS $function$
begin
    return array_to_tsvector(string_to_array(
        '^' || array_to_string(tsvector_to_array(velocity.search_entry(title, '')), ' ^'), ' '
    ));
end $function$;

alter table public.jobs add column search tsvector generated always as (((velocity.search_entry((((((((reference)::text || ' '::text) || (customer_name)::text) || ' '::text) || (customer_email)::text) || ' '::text) || (address)::text), (customer_phone)::text) || velocity.title_entry((title)::text)) || velocity.custom_entry(custom_values))) stored;

CREATE INDEX jobs_by_appointment ON public.jobs USING btree (org_id, scheduled_at, id) WHERE ((scheduled_at IS NOT NULL) AND (NOT visits_finished) AND ((status)::text = ANY (ARRAY[('new'::character varying)::text, ('scheduled'::character varying)::text, ('in_progress'::character varying)::text, ('on_hold'::character varying)::text])));

CREATE INDEX jobs_by_word ON public.jobs USING gin (search) WITH (gin_pending_list_limit='256');

grant execute on function velocity.any_in_title(tsquery) to :web_role;

grant execute on function velocity.matching_jobs(text,integer,tsquery,boolean) to :web_role;

grant execute on function velocity.or_in_title(tsquery) to :web_role;

grant execute on function velocity.title_entry(text) to :web_role;

reset check_function_bodies;

-- reverse
revoke all on function velocity.title_entry(text) from :web_role;
revoke all on function velocity.or_in_title(tsquery) from :web_role;
revoke all on function velocity.matching_jobs(text,integer,tsquery,boolean) from :web_role;
revoke all on function velocity.any_in_title(tsquery) from :web_role;
drop index public.jobs_by_word;
drop index public.jobs_by_appointment;
alter table public.jobs drop column search;
drop function velocity.title_entry(text);
drop function velocity.or_in_title(tsquery);
drop function velocity.matching_jobs(text,integer,tsquery,boolean);
drop function velocity.is_rare(name,tsquery);
drop function velocity.common_words(name,real);
drop function velocity.any_in_title(tsquery);

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.common_words(searched name)
 RETURNS text[]
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
AS $function$
begin
    return array(
        select word from pg_stats, unnest(most_common_elems::text::text[], most_common_elem_freqs) found (word, share)
        where schemaname = 'public' and tablename = searched and attname = 'search'
          and word is not null and share > 0.02
    );
end $function$;

CREATE OR REPLACE FUNCTION velocity.find_jobs(words text, most integer, also tsquery DEFAULT NULL::tsquery)
 RETURNS SETOF uuid
 LANGUAGE sql
 STABLE
AS $function$
    select job_id from velocity.matching_jobs(words, most, also)
$function$;

CREATE OR REPLACE FUNCTION velocity.is_rare(searched name, wanted tsquery)
 RETURNS boolean
 LANGUAGE sql
 STABLE
RETURN (NOT (array_to_tsvector(velocity.common_words(searched)) @@ wanted));

CREATE OR REPLACE FUNCTION velocity.matching_jobs(words text, most integer, also tsquery)
 RETURNS TABLE(job_id uuid, job_created_at timestamp with time zone)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_custom_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    wanted tsquery := velocity.search_query(words, also);
    rarer tsquery := velocity.rarer_words('jobs', words, also);
    is_rare boolean := velocity.is_rare('jobs', rarer);
    org uuid := velocity.org_id();
    sees_all boolean := velocity.has_role('admin', 'dispatcher', 'service', 'job_import');
    me uuid;
    my_teams uuid[];
    crewed uuid[];
begin
    if not sees_all and velocity.has_role('staff') then
        me := velocity.membership_id();
        my_teams := velocity.team_ids();
        crewed := velocity.crew_job_ids();
    end if;
    -- ts_match_vq is `@@` as a function, which keeps the whole query off the index.
    -- Planned apart from the limit, which would have Postgres read jobs one by one in the hope of meeting enough.
    return query with found as materialized (
        select id, created_at, org_id, assignee_id, team_id from public.jobs
        where search @@ rarer and (rarer = wanted or ts_match_vq(search, wanted)) and (is_rare or org_id = org)
    )
    select id, created_at from found
    where org_id = org and (sees_all or assignee_id = me or team_id = any (my_teams) or id = any (crewed))
    limit most;
end $function$;

CREATE OR REPLACE FUNCTION velocity.rarer_words(searched name, words text, also tsquery)
 RETURNS tsquery
 LANGUAGE plpgsql
 STABLE
 SET plan_cache_mode TO 'force_generic_plan'
AS $function$
declare
    typed text[] := tsvector_to_array(velocity.search_words(words));
    common text[];
begin
    if cardinality(typed) > 1 then
        common := velocity.common_words(searched);
        words := coalesce((
            select string_agg(word, ' ') from unnest(typed) word
            where not exists (select from unnest(common) frequent where starts_with(frequent, word))
        ), words);
    end if;
    return velocity.search_query(words, also);
end $function$;

CREATE OR REPLACE FUNCTION velocity.span_of_jobs(wanted tsquery, most integer, OUT oldest timestamp with time zone, OUT newest timestamp with time zone)
 RETURNS record
 LANGUAGE sql
 STABLE
AS $function$
    select min(job_created_at), max(job_created_at) from velocity.matching_jobs('', most, wanted) having count(*) < most
$function$;

alter table public.jobs add column search tsvector generated always as ((velocity.search_entry((((((((((reference)::text || ' '::text) || (title)::text) || ' '::text) || (customer_name)::text) || ' '::text) || (customer_email)::text) || ' '::text) || (address)::text), (customer_phone)::text) || velocity.custom_entry(custom_values))) stored;

CREATE INDEX jobs_by_appointment ON public.jobs USING btree (org_id, scheduled_at, id) WHERE ((scheduled_at IS NOT NULL) AND ((status)::text = ANY (ARRAY[('new'::character varying)::text, ('scheduled'::character varying)::text, ('in_progress'::character varying)::text, ('on_hold'::character varying)::text])));

CREATE INDEX jobs_by_word ON public.jobs USING gin (search) WITH (gin_pending_list_limit='256');

grant execute on function velocity.matching_jobs(text,integer,tsquery) to :web_role;

grant execute on function velocity.span_of_jobs(tsquery,integer) to :web_role;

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
        ("velocity", "0057_jobs_to_book"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
        install("velocity", "titles_apart.after"),
    ]
