# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- change function velocity.copy_places_to_visits()

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.copy_places_to_visits()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    update public.visits v set crew_ids = array(
        select unnest(v.crew_ids) except select unnest(p.people) union select unnest(p.people) where tg_op = 'INSERT' order by 1
    )
    from (
        select visit_id, array_agg(membership_id) as people from places changed
        -- One statement can delete a place and give it back, and its two triggers may fire in either order.
        where tg_op = 'INSERT' or not exists (
            select from public.visit_people
            where org_id = changed.org_id and visit_id = changed.visit_id and membership_id = changed.membership_id
        )
        group by visit_id
    ) p
    where v.id = p.visit_id and (tg_op = 'DELETE' or not v.crew_ids @> p.people);
    return null;
end $function$;

reset check_function_bodies;

-- reverse
set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.copy_places_to_visits()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    update public.visits v set crew_ids = array(
        select unnest(v.crew_ids) except select unnest(p.people) union select unnest(p.people) where tg_op = 'INSERT' order by 1
    )
    from (select visit_id, array_agg(membership_id) as people from places group by visit_id) p
    where v.id = p.visit_id and (tg_op = 'DELETE' or not v.crew_ids @> p.people);
    return null;
end $function$;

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
        ("kpis", "0008_campaign_payments"),
        ("months", "0001_initial"),
        ("notices", "0001_visit_mail"),
        ("oversight", "0001_audit_search"),
        ("payments", "0003_owed"),
        ("prospects", "0005_customer_records"),
        ("spreadsheets", "0003_import_runs"),
        ("today", "0002_security"),
        ("velocity", "0051_guarded_bulk_linking"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
    ]
