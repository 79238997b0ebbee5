# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- change function velocity.rollup_keys(date,text,text,uuid,uuid[])
-- change policy may_read on public.job_rollups

drop policy may_read on public.job_rollups;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.rollup_keys(day date, state text, result text, rep uuid, keys uuid[])
 RETURNS TABLE(rollup_type text, grain text, period date, other_keys uuid[], key_id uuid, status text, outcome text)
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
AS $function$
    select case when rollup_type = 'campaign' and state = 'payment' then 'campaign_paid' else rollup_type end, grain,
           case when grain = 'month' then day - date_part('day', day)::integer + 1
                when grain = 'open' and rollup_type = 'team' then date '1900-01-01' else day end,
           case others when '' then '{}' when 'all' then keys when 'team' then keys[1:1]
                       else array[keys[1], velocity.or_nil(rep)] end,
           velocity.or_nil(case rollup_type when 'rep' then rep else keys[slot] end),
           case when split then state else '' end,
           case when split then result else '' end
    from (values
        ('org',           'day',   0, '',          true),
        ('org',           'month', 0, '',          true),
        ('org',           'open',  0, '',          false),
        ('team',          'day',   1, '',          false),
        ('team',          'month', 1, '',          false),
        ('team',          'open',  1, '',          false),
        ('rep',           'day',   0, 'all',       true),
        ('rep',           'month', 0, 'team',      false),
        ('rep',           'open',  0, 'all',       false),
        ('campaign',      'day',   2, '',          false),
        ('campaign',      'month', 2, '',          true),
        ('team_campaign', 'month', 2, 'team, rep', false),
        ('choice1',       'day',   3, '',          false),
        ('choice1',       'month', 3, '',          true),
        ('team_choice1',  'month', 3, 'team, rep', false),
        ('choice2',       'day',   4, '',          false),
        ('choice2',       'month', 4, '',          true),
        ('team_choice2',  'month', 4, 'team, rep', false),
        ('choice3',       'day',   5, '',          false),
        ('choice3',       'month', 5, '',          true),
        ('team_choice3',  'month', 5, 'team, rep', false)
    ) kind (rollup_type, grain, slot, others, split)
    where slot <= cardinality(keys) and (grain <> 'open' or state not in ('completed', 'cancelled', 'payment'))
$function$;

create policy may_read on public.job_rollups for select
    using ((( SELECT velocity.has_role(VARIADIC ARRAY['admin'::text, 'service'::text, 'slt'::text, 'kpi_report'::text]) AS has_role)
      OR ((rollup_type = 'campaign'::text)
        AND ( SELECT velocity.has_role(VARIADIC ARRAY['marketing'::text]) AS has_role))));

reset check_function_bodies;

-- reverse
drop policy may_read on public.job_rollups;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.rollup_keys(day date, state text, result text, rep uuid, keys uuid[])
 RETURNS TABLE(rollup_type text, grain text, period date, other_keys uuid[], key_id uuid, status text, outcome text)
 LANGUAGE sql
 IMMUTABLE PARALLEL SAFE
AS $function$
    select rollup_type, grain,
           case when grain = 'month' then day - date_part('day', day)::integer + 1
                when grain = 'open' and rollup_type = 'team' then date '1900-01-01' else day end,
           case others when '' then '{}' when 'all' then keys when 'team' then keys[1:1]
                       else array[keys[1], velocity.or_nil(rep)] end,
           velocity.or_nil(case rollup_type when 'rep' then rep else keys[slot] end),
           case when split or (rollup_type = 'campaign' and state = 'payment') then state else '' end,
           case when split then result else '' end
    from (values
        ('org',           'day',   0, '',          true),
        ('org',           'month', 0, '',          true),
        ('org',           'open',  0, '',          false),
        ('team',          'day',   1, '',          false),
        ('team',          'month', 1, '',          false),
        ('team',          'open',  1, '',          false),
        ('rep',           'day',   0, 'all',       true),
        ('rep',           'month', 0, 'team',      false),
        ('rep',           'open',  0, 'all',       false),
        ('campaign',      'day',   2, '',          false),
        ('campaign',      'month', 2, '',          true),
        ('team_campaign', 'month', 2, 'team, rep', false),
        ('choice1',       'day',   3, '',          false),
        ('choice1',       'month', 3, '',          true),
        ('team_choice1',  'month', 3, 'team, rep', false),
        ('choice2',       'day',   4, '',          false),
        ('choice2',       'month', 4, '',          true),
        ('team_choice2',  'month', 4, 'team, rep', false),
        ('choice3',       'day',   5, '',          false),
        ('choice3',       'month', 5, '',          true),
        ('team_choice3',  'month', 5, 'team, rep', false)
    ) kind (rollup_type, grain, slot, others, split)
    where slot <= cardinality(keys) and (grain <> 'open' or state not in ('completed', 'cancelled', 'payment'))
$function$;

create policy may_read on public.job_rollups for select
    using ((( SELECT velocity.has_role(VARIADIC ARRAY['admin'::text, 'service'::text, 'slt'::text, 'kpi_report'::text]) AS has_role)
      OR ((rollup_type = 'campaign'::text)
        AND (status <> 'payment'::text)
        AND ( SELECT velocity.has_role(VARIADIC ARRAY['marketing'::text]) AS has_role))));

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
        ("velocity", "0048_filter_plans"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
    ]
