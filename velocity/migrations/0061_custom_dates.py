# Written by `velocity makesqlmigration`.

from django.db import migrations

from velocity.database.sql_files import install, run_sql

SQL = r"""
-- add column velocity.custom_dates.created_on
-- add column velocity.custom_dates.key
-- add column velocity.custom_dates.org_id
-- add column velocity.custom_dates.value
-- add function velocity.custom_date_span(text,text,text)
-- add function velocity.note_custom_dates()
-- add function velocity.unnoted_dates(uuid,jsonb,timestamp with time zone)
-- add grant on function velocity.custom_date_span(text,text,text) to :web_role
-- add index velocity.custom_dates_by_value
-- add row security enabled on velocity.custom_dates
-- add table velocity.custom_dates
-- add trigger note_dates_insert on public.jobs
-- add trigger note_dates_update on public.jobs

set local check_function_bodies = off;

create table velocity.custom_dates ();

alter table velocity.custom_dates add column created_on timestamp with time zone not null;

alter table velocity.custom_dates add column key text not null;

alter table velocity.custom_dates add column org_id uuid not null;

alter table velocity.custom_dates add column value text not null;

CREATE OR REPLACE FUNCTION velocity.custom_date_span(field_key text, first_day text, last_day text)
 RETURNS TABLE(oldest timestamp with time zone, newest timestamp with time zone)
 LANGUAGE plpgsql
 STABLE SECURITY DEFINER ROWS 1
 SET search_path TO 'pg_catalog', 'pg_temp'
AS $function$
begin
    return query select min(created_on), max(created_on) + interval '24 hours' from (
        select created_on from velocity.custom_dates
        where org_id = (select velocity.org_id()) and (select velocity.has_role('admin', 'dispatcher', 'staff'))
          and key = field_key and value between first_day and last_day
        order by value limit 5000
    ) days having count(*) between 1 and 4999;
end $function$;

CREATE OR REPLACE FUNCTION velocity.note_custom_dates()
 RETURNS trigger
 LANGUAGE plpgsql
 SECURITY DEFINER
 SET search_path TO 'pg_catalog', 'pg_temp'
 SET enable_seqscan TO 'off'
 SET jit TO 'off'
AS $function$
begin
    if tg_level = 'ROW' then
        insert into velocity.custom_dates (org_id, key, value, created_on)
        select * from velocity.unnoted_dates(new.org_id, new.custom_values, new.created_at);
    else
        insert into velocity.custom_dates (org_id, key, value, created_on)
        select distinct d.* from new_rows j, velocity.unnoted_dates(j.org_id, j.custom_values, j.created_at) d;
    end if;
    return null;
end $function$;

CREATE OR REPLACE FUNCTION velocity.unnoted_dates(org uuid, custom_values jsonb, created_at timestamp with time zone)
 RETURNS TABLE(org_id uuid, key text, value text, created_on timestamp with time zone)
 LANGUAGE sql
 STABLE
AS $function$
    select org, f.key::text, said, day
    from public.custom_fields f, lateral (select custom_values ->> f.key, date_trunc('day', created_at, 'UTC')) job (said, day)
    where custom_values <> '{}' and f.org_id = org and f.kind = 'date' and length(said) = 10 and not exists (
        -- OFFSET keeps this to one look in the index.
        select from velocity.custom_dates d where (d.org_id, d.key, d.value, d.created_on) = (org, f.key, said, day) offset 0
    )
$function$;

CREATE INDEX custom_dates_by_value ON velocity.custom_dates USING btree (org_id, key, value, created_on);

alter table velocity.custom_dates enable row level security;

CREATE TRIGGER note_dates_insert AFTER INSERT ON public.jobs REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION velocity.note_custom_dates();

CREATE TRIGGER note_dates_update AFTER UPDATE ON public.jobs FOR EACH ROW WHEN (((old.custom_values <> new.custom_values) OR (old.created_at <> new.created_at))) EXECUTE FUNCTION velocity.note_custom_dates();

grant execute on function velocity.custom_date_span(text,text,text) to :web_role;

reset check_function_bodies;

-- reverse
revoke all on function velocity.custom_date_span(text,text,text) from :web_role;
drop trigger note_dates_update on public.jobs;
drop trigger note_dates_insert on public.jobs;
alter table velocity.custom_dates disable row level security;
drop index velocity.custom_dates_by_value;
drop function velocity.unnoted_dates(uuid,jsonb,timestamp with time zone);
drop function velocity.note_custom_dates();
drop function velocity.custom_date_span(text,text,text);
alter table velocity.custom_dates drop column value;
alter table velocity.custom_dates drop column org_id;
alter table velocity.custom_dates drop column key;
alter table velocity.custom_dates drop column created_on;
drop table velocity.custom_dates;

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
        install("velocity", "custom_dates.after"),
    ]
