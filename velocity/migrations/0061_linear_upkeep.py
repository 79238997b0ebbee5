# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import run_sql

SQL = r"""
-- change function velocity.compact_rollups()
-- change view velocity.job_recount

drop view velocity.job_recount;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.compact_rollups()
 RETURNS bigint
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
declare
    org uuid := velocity.serviced_org();
    t velocity.rollup_clauses;
    saved bigint;
    total bigint := 0;
begin
    perform velocity.rollup_zone(org);
    -- Two compactions would delete the same rows in different orders.
    perform pg_advisory_xact_lock(hashtext('velocity compaction'), hashtext(org::text));
    for t in select * from velocity.rollup_clauses loop
        execute format(
            'with old as ('
            '    delete from %1$s where ctid = any (array('
            '        select found.ctid from (select distinct %2$s from %1$s where org_id = $1 and not is_merged) changed,'
            '        lateral (select ctid from %1$s where org_id = $1 and row(%2$s) = row(changed.*) offset 0) found'
            '    )) returning *'
            '), new as ('
            '    insert into %1$s (org_id, is_merged, %2$s, %3$s)'
            '    select $1, true, %2$s, %4$s from old group by %2$s having %5$s order by %2$s returning 1'
            ') select (select count(*) from old) - (select count(*) from new)',
            t.name, t.keys, t.measures, t.sums, t.any_left
        ) into saved using org;
        total := total + saved;
    end loop;
    return total;
end $function$;

create view velocity.job_recount with (security_invoker=true) as
 SELECT j.org_id,
    k.rollup_type,
    k.grain,
    k.period,
    k.other_keys,
    k.key_id,
    k.status,
    k.outcome,
    COALESCE(e.created, 0) AS created,
    COALESCE(e.completed, 0) AS completed,
    COALESCE(e.claim_count, 0) AS claim_count,
    COALESCE(e.claim_total, (0)::numeric) AS claim_total,
    COALESCE(e.cycle_count, 0) AS cycle_count,
    COALESCE(e.cycle_seconds, (0)::bigint) AS cycle_seconds,
    COALESCE(e.due_count, 0) AS due_count,
    COALESCE(e.on_time_count, 0) AS on_time_count,
    e.created_now_completed,
    e.still_open,
    e.approved,
    e.partial,
    e.denied,
    e.no_claim,
    e.timed_count,
    e.new_seconds,
    e.scheduled_seconds,
    e.in_progress_seconds,
    e.on_hold_seconds,
    NULL::integer AS payments,
    NULL::numeric AS collected
   FROM (public.jobs j
     JOIN velocity.rollup_settings s USING (org_id)),
    LATERAL velocity.job_events(ROW(1, j.org_id, j.team_id, j.campaign_id, j.assignee_id, (j.status)::text, (j.outcome)::text, (j.claim_amount)::numeric, j.created_at, j.due_at, j.completed_at, j.custom_values, j.status_seconds)::velocity.counted_job, (s.zone)::text, (s.fields)::text[]) e(day, state, result, rep, keys, created, created_now_completed, still_open, completed, approved, partial, denied, no_claim, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count, timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds),
    LATERAL velocity.rollup_keys(e.day, e.state, e.result, e.rep, e.keys) k(rollup_type, grain, period, other_keys, key_id, status, outcome)
UNION ALL
 SELECT p.org_id,
    k.rollup_type,
    k.grain,
    k.period,
    k.other_keys,
    k.key_id,
    k.status,
    k.outcome,
    0 AS created,
    0 AS completed,
    0 AS claim_count,
    0 AS claim_total,
    0 AS cycle_count,
    0 AS cycle_seconds,
    0 AS due_count,
    0 AS on_time_count,
    NULL::integer AS created_now_completed,
    NULL::integer AS still_open,
    NULL::integer AS approved,
    NULL::integer AS partial,
    NULL::integer AS denied,
    NULL::integer AS no_claim,
    NULL::integer AS timed_count,
    NULL::integer AS new_seconds,
    NULL::integer AS scheduled_seconds,
    NULL::integer AS in_progress_seconds,
    NULL::integer AS on_hold_seconds,
    1 AS payments,
    p.amount AS collected
   FROM (public.payments p
     JOIN velocity.rollup_settings s ON ((s.org_id = p.org_id))),
    LATERAL ( SELECT jobs.team_id,
            jobs.campaign_id,
            jobs.assignee_id,
            jobs.custom_values
           FROM public.jobs
          WHERE (jobs.id = p.job_id)
         OFFSET 0) j,
    LATERAL ( SELECT velocity.other_keys(j.team_id, j.campaign_id, j.custom_values, (s.fields)::text[]) AS keys
         OFFSET 0) own,
    LATERAL velocity.rollup_keys(((p.received_at AT TIME ZONE s.zone))::date, 'payment'::text, ''::text, j.assignee_id, own.keys) k(rollup_type, grain, period, other_keys, key_id, status, outcome);

reset check_function_bodies;

-- reverse
drop view velocity.job_recount;

set local check_function_bodies = off;

CREATE OR REPLACE FUNCTION velocity.compact_rollups()
 RETURNS bigint
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
declare
    org uuid := velocity.serviced_org();
    t velocity.rollup_clauses;
    saved bigint;
    total bigint := 0;
begin
    perform velocity.rollup_zone(org);
    -- Two compactions would delete the same rows in different orders.
    perform pg_advisory_xact_lock(hashtext('velocity compaction'), hashtext(org::text));
    for t in select * from velocity.rollup_clauses loop
        execute format(
            'with old as ('
            '    delete from %1$s where org_id = $1 and (%2$s) in (select %2$s from %1$s where org_id = $1 and not is_merged)'
            '    returning *'
            '), new as ('
            '    insert into %1$s (org_id, is_merged, %2$s, %3$s)'
            '    select $1, true, %2$s, %4$s from old group by %2$s having %5$s order by %2$s returning 1'
            ') select (select count(*) from old) - (select count(*) from new)',
            t.name, t.keys, t.measures, t.sums, t.any_left
        ) into saved using org;
        total := total + saved;
    end loop;
    return total;
end $function$;

create view velocity.job_recount with (security_invoker=true) as
 SELECT j.org_id,
    k.rollup_type,
    k.grain,
    k.period,
    k.other_keys,
    k.key_id,
    k.status,
    k.outcome,
    COALESCE(e.created, 0) AS created,
    COALESCE(e.completed, 0) AS completed,
    COALESCE(e.claim_count, 0) AS claim_count,
    COALESCE(e.claim_total, (0)::numeric) AS claim_total,
    COALESCE(e.cycle_count, 0) AS cycle_count,
    COALESCE(e.cycle_seconds, (0)::bigint) AS cycle_seconds,
    COALESCE(e.due_count, 0) AS due_count,
    COALESCE(e.on_time_count, 0) AS on_time_count,
    e.created_now_completed,
    e.still_open,
    e.approved,
    e.partial,
    e.denied,
    e.no_claim,
    e.timed_count,
    e.new_seconds,
    e.scheduled_seconds,
    e.in_progress_seconds,
    e.on_hold_seconds,
    NULL::integer AS payments,
    NULL::numeric AS collected
   FROM (public.jobs j
     JOIN velocity.rollup_settings s USING (org_id)),
    LATERAL velocity.job_events(ROW(1, j.org_id, j.team_id, j.campaign_id, j.assignee_id, (j.status)::text, (j.outcome)::text, (j.claim_amount)::numeric, j.created_at, j.due_at, j.completed_at, j.custom_values, j.status_seconds)::velocity.counted_job, (s.zone)::text, (s.fields)::text[]) e(day, state, result, rep, keys, created, created_now_completed, still_open, completed, approved, partial, denied, no_claim, claim_count, claim_total, cycle_count, cycle_seconds, due_count, on_time_count, timed_count, new_seconds, scheduled_seconds, in_progress_seconds, on_hold_seconds),
    LATERAL velocity.rollup_keys(e.day, e.state, e.result, e.rep, e.keys) k(rollup_type, grain, period, other_keys, key_id, status, outcome)
UNION ALL
 SELECT p.org_id,
    k.rollup_type,
    k.grain,
    k.period,
    k.other_keys,
    k.key_id,
    k.status,
    k.outcome,
    0 AS created,
    0 AS completed,
    0 AS claim_count,
    0 AS claim_total,
    0 AS cycle_count,
    0 AS cycle_seconds,
    0 AS due_count,
    0 AS on_time_count,
    NULL::integer AS created_now_completed,
    NULL::integer AS still_open,
    NULL::integer AS approved,
    NULL::integer AS partial,
    NULL::integer AS denied,
    NULL::integer AS no_claim,
    NULL::integer AS timed_count,
    NULL::integer AS new_seconds,
    NULL::integer AS scheduled_seconds,
    NULL::integer AS in_progress_seconds,
    NULL::integer AS on_hold_seconds,
    1 AS payments,
    p.amount AS collected
   FROM ((public.payments p
     JOIN public.jobs j ON (((j.org_id = p.org_id) AND (j.id = p.job_id))))
     JOIN velocity.rollup_settings s ON ((s.org_id = p.org_id))),
    LATERAL ( SELECT velocity.other_keys(j.team_id, j.campaign_id, j.custom_values, (s.fields)::text[]) AS keys
         OFFSET 0) own,
    LATERAL velocity.rollup_keys(((p.received_at AT TIME ZONE s.zone))::date, 'payment'::text, ''::text, j.assignee_id, own.keys) k(rollup_type, grain, period, other_keys, key_id, status, outcome);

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
        ("velocity", "0060_waiting_jobs_and_ids"),
        ("visits", "0004_predates_job"),
    ]

    operations = [
        run_sql(SQL),
    ]
