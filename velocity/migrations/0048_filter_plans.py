# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import install, run_sql

SQL = r"""
-- add function velocity.common_words(name)
-- change function velocity.customers_in_sight(uuid[])
-- change function velocity.find_customers(text,integer,tsquery)
-- change function velocity.find_jobs(text,integer,tsquery)
-- add function velocity.is_rare(name,tsquery)
-- add function velocity.mark_early_visit()
-- add function velocity.mark_early_visits_of_job()
-- add function velocity.matching_jobs(text,integer,tsquery)
-- change function velocity.rarer_words(name,text,tsquery)
-- change function velocity.span_of_jobs(tsquery,integer)
-- add grant on function velocity.matching_jobs(text,integer,tsquery) to :web_role
-- add index public.jobs_open_with_outcome
-- add index public.visits_predating_job
-- add index public.visits_unfinished
-- change trigger audit_delete on public.visits
-- change trigger audit_insert on public.visits
-- change trigger audit_update on public.visits
-- add trigger mark_early on public.visits
-- add trigger mark_early_visits on public.jobs

drop trigger audit_update on public.visits;
drop trigger audit_insert on public.visits;
drop trigger audit_delete on public.visits;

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

CREATE OR REPLACE FUNCTION velocity.customers_in_sight(candidates uuid[])
 RETURNS SETOF uuid
 LANGUAGE plpgsql
 STABLE
AS $function$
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
end $function$;

CREATE OR REPLACE FUNCTION velocity.find_customers(words text, most integer, also tsquery DEFAULT NULL::tsquery)
 RETURNS SETOF uuid
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_custom_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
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

CREATE OR REPLACE FUNCTION velocity.mark_early_visit()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    new.predates_job := (
        select created_at > new.starts_at + interval '24 hours' from public.jobs
        where org_id = new.org_id and id = new.job_id for no key update
    ) is true;
    return new;
end $function$;

CREATE OR REPLACE FUNCTION velocity.mark_early_visits_of_job()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    update public.visits set predates_job = true
    where org_id = new.org_id and job_id = new.id and not predates_job and new.created_at > starts_at + interval '24 hours';
    return null;
end $function$;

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

CREATE INDEX jobs_open_with_outcome ON public.jobs USING btree (org_id, outcome, created_at, id) WHERE (((status)::text = ANY (ARRAY[('new'::character varying)::text, ('scheduled'::character varying)::text, ('in_progress'::character varying)::text, ('on_hold'::character varying)::text])) AND ((outcome)::text <> ''::text));

CREATE INDEX visits_predating_job ON public.visits USING btree (org_id, starts_at) WHERE predates_job;

CREATE INDEX visits_unfinished ON public.visits USING btree (org_id, starts_at) WHERE ((status)::text = 'scheduled'::text);

CREATE TRIGGER audit_delete AFTER DELETE ON public.visits REFERENCING OLD TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job,crew_ids,predates_job}');

CREATE TRIGGER audit_insert AFTER INSERT ON public.visits REFERENCING NEW TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job,crew_ids,predates_job}');

CREATE TRIGGER audit_update AFTER UPDATE ON public.visits REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job,crew_ids,predates_job}');

CREATE TRIGGER mark_early BEFORE INSERT OR UPDATE OF starts_at ON public.visits FOR EACH ROW EXECUTE FUNCTION velocity.mark_early_visit();

CREATE TRIGGER mark_early_visits AFTER UPDATE OF created_at ON public.jobs FOR EACH ROW WHEN ((new.created_at > old.created_at)) EXECUTE FUNCTION velocity.mark_early_visits_of_job();

grant execute on function velocity.matching_jobs(text,integer,tsquery) to :web_role;

reset check_function_bodies;

-- reverse
revoke all on function velocity.matching_jobs(text,integer,tsquery) from :web_role;
drop trigger mark_early_visits on public.jobs;
drop trigger mark_early on public.visits;
drop trigger audit_update on public.visits;
drop trigger audit_insert on public.visits;
drop trigger audit_delete on public.visits;
drop index public.visits_unfinished;
drop index public.visits_predating_job;
drop index public.jobs_open_with_outcome;
drop function velocity.matching_jobs(text,integer,tsquery);
drop function velocity.mark_early_visits_of_job();
drop function velocity.mark_early_visit();
drop function velocity.is_rare(name,tsquery);
drop function velocity.common_words(name);

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.customers_in_sight(candidates uuid[])
 RETURNS SETOF uuid
 LANGUAGE plpgsql
 STABLE
AS $function$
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
            where org_id = org and customer_record_id = candidate and not hides_customer and assignee_id = me offset 0
        );
    end if;
end $function$;

CREATE OR REPLACE FUNCTION velocity.find_customers(words text, most integer, also tsquery DEFAULT NULL::tsquery)
 RETURNS SETOF uuid
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_custom_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    wanted tsquery := velocity.search_query(words, also);
    rarer tsquery := velocity.rarer_words('customers', words, also);
    org uuid := velocity.org_id();
    sees_all boolean := velocity.has_role('admin', 'dispatcher', 'service');
    matches uuid[] := array(
        select id from public.customers where org_id = org and search @@ rarer and ts_match_vq(search, wanted)
        limit case when sees_all then most end
    );
begin
    if sees_all then
        return query select unnest(matches);
    else
        return query select velocity.customers_in_sight(matches) limit most;
    end if;
end $function$;

CREATE OR REPLACE FUNCTION velocity.find_jobs(words text, most integer, also tsquery DEFAULT NULL::tsquery)
 RETURNS SETOF uuid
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
        select id from public.jobs
        where org_id = org and search @@ rarer and ts_match_vq(search, wanted)
          and (sees_all or assignee_id = me or team_id = any (my_teams) or id = any (crewed))
    ) select id from found limit most;
end $function$;

CREATE OR REPLACE FUNCTION velocity.rarer_words(searched name, words text, also tsquery)
 RETURNS tsquery
 LANGUAGE plpgsql
 STABLE
AS $function$
declare
    typed text[] := tsvector_to_array(velocity.search_words(words));
    common text[];
begin
    if cardinality(typed) > 1 then
        select array_agg(word) into common
        from pg_stats, unnest(most_common_elems::text::text[], most_common_elem_freqs) found (word, share)
        where schemaname = 'public' and tablename = searched and attname = 'search' and share > 0.02;
        words := coalesce((
            select string_agg(word, ' ') from unnest(typed) word
            where not exists (select from unnest(common) frequent where starts_with(frequent, word))
        ), words);
    end if;
    return velocity.search_query(words, also);
end $function$;

CREATE OR REPLACE FUNCTION velocity.span_of_jobs(wanted tsquery, most integer, OUT oldest timestamp with time zone, OUT newest timestamp with time zone)
 RETURNS record
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET plan_cache_mode TO 'force_custom_plan'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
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
    with found as materialized (
        select created_at from public.jobs
        where org_id = org and search @@ wanted
          and (sees_all or assignee_id = me or team_id = any (my_teams) or id = any (crewed))
    )
    select min(created_at), max(created_at) into oldest, newest
    from (select created_at from found limit most) enough having count(*) < most;
end $function$;

CREATE TRIGGER audit_delete AFTER DELETE ON public.visits REFERENCING OLD TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job,crew_ids}');

CREATE TRIGGER audit_insert AFTER INSERT ON public.visits REFERENCING NEW TABLE AS whole_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job,crew_ids}');

CREATE TRIGGER audit_update AFTER UPDATE ON public.visits REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.record_changes('{kind}', '{version,updated_at,closed_with_job,crew_ids}');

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
        ("kpis", "0007_smaller_rollups"),
        ("months", "0001_initial"),
        ("notices", "0001_visit_mail"),
        ("oversight", "0001_audit_search"),
        ("payments", "0003_owed"),
        ("prospects", "0005_customer_records"),
        ("spreadsheets", "0003_import_runs"),
        ("today", "0002_security"),
        ("velocity", "0047_hashed_rollups"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
        install("velocity", "filter_plans.after"),
    ]
