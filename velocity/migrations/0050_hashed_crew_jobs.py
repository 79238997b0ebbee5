# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- change policy may_read on public.jobs

drop policy may_read on public.jobs;

create policy may_read on public.jobs for select
    using (
CASE ( SELECT velocity.first_role(VARIADIC ARRAY['admin'::text, 'dispatcher'::text, 'service'::text, 'job_import'::text, 'staff'::text]) AS first_role)
    WHEN 'staff'::text THEN ((team_id = ANY (( SELECT velocity.team_ids() AS team_ids)::uuid[]))
      OR (assignee_id = ( SELECT velocity.membership_id() AS membership_id))
      OR (id IN ( SELECT unnest(( SELECT velocity.crew_job_ids() AS crew_job_ids)) AS unnest)))
    WHEN 'admin'::text THEN true
    WHEN 'dispatcher'::text THEN true
    WHEN 'service'::text THEN true
    WHEN 'job_import'::text THEN true
    ELSE NULL::boolean
END);

-- reverse
drop policy may_read on public.jobs;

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
        ("velocity", "0049_campaign_payments"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
    ]
