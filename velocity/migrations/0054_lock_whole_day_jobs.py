# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- add function velocity.lock_whole_day_jobs()
-- add trigger lock_whole_day_jobs on public.organisations

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.lock_whole_day_jobs()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    perform from public.jobs where id in (select job_id from public.visits where org_id = new.id and all_day)
    order by id for no key update;
    return new;
end $function$;

CREATE TRIGGER lock_whole_day_jobs BEFORE UPDATE OF timezone ON public.organisations FOR EACH ROW WHEN (((new.timezone)::text <> (old.timezone)::text)) EXECUTE FUNCTION velocity.lock_whole_day_jobs();

reset check_function_bodies;

-- reverse
drop trigger lock_whole_day_jobs on public.organisations;
drop function velocity.lock_whole_day_jobs();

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
        ("kpis", "0009_total_rollups"),
        ("months", "0001_initial"),
        ("notices", "0001_visit_mail"),
        ("oversight", "0001_audit_search"),
        ("payments", "0003_owed"),
        ("prospects", "0005_customer_records"),
        ("spreadsheets", "0003_import_runs"),
        ("today", "0002_security"),
        ("velocity", "0053_total_rollups"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
    ]
