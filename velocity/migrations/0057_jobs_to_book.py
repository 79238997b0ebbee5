# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- add index public.jobs_to_book

CREATE INDEX jobs_to_book ON public.jobs USING btree (org_id, visits_finished, created_at DESC, team_id) WHERE (((status)::text = ANY (ARRAY[('new'::character varying)::text, ('scheduled'::character varying)::text, ('in_progress'::character varying)::text])) AND ((scheduled_at IS NULL) OR visits_finished));

-- reverse
drop index public.jobs_to_book;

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
        ("velocity", "0056_import_rollups"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
    ]
