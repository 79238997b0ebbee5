-- On which days the jobs were created that have each date in one of an organisation's own fields. A date of loss, say,
-- is near its job's creation, so this tells the list where in the history to read. It must lack no job's date.
-- Rows are only added, and none is unique, so writers never wait. A repeated or outdated one at most widens a span.
create table velocity.custom_dates (
    org_id uuid not null,
    key text not null,
    value text not null,
    -- Midnight in UTC, which a change of the organisation's time zone leaves alone.
    created_on timestamptz not null
);
alter table velocity.custom_dates enable row level security;
create index custom_dates_by_value on velocity.custom_dates (org_id, key, value, created_on);

-- The rows that a job needs and the table lacks. What is no date is left for velocity.check_custom_values() to refuse.
create function velocity.unnoted_dates(org uuid, custom_values jsonb, created_at timestamptz)
returns table (org_id uuid, key text, value text, created_on timestamptz) language sql stable as $$
    select org, f.key::text, said, day
    from public.custom_fields f, lateral (select custom_values ->> f.key, date_trunc('day', created_at, 'UTC')) job (said, day)
    where custom_values <> '{}' and f.org_id = org and f.kind = 'date' and length(said) = 10 and not exists (
        -- OFFSET keeps this to one look in the index.
        select from velocity.custom_dates d where (d.org_id, d.key, d.value, d.created_on) = (org, f.key, said, day) offset 0
    )
$$;

create function velocity.note_custom_dates() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
begin
    if tg_level = 'ROW' then
        insert into velocity.custom_dates (org_id, key, value, created_on)
        select * from velocity.unnoted_dates(new.org_id, new.custom_values, new.created_at);
    else
        insert into velocity.custom_dates (org_id, key, value, created_on)
        select distinct d.* from new_rows j, velocity.unnoted_dates(j.org_id, j.custom_values, j.created_at) d;
    end if;
    return null;
end $$;

create trigger note_dates_insert after insert on jobs referencing new table as new_rows
    for each statement execute function velocity.note_custom_dates();
create trigger note_dates_update after update on jobs for each row
    when (old.custom_values <> new.custom_values or old.created_at <> new.created_at)
    execute function velocity.note_custom_dates();

-- Every job with a date in this range was created between these times. No row if there is none, or too much to read.
-- It covers the whole organisation, for a rep too, and names no job. docs/access.md says what that gives away.
create function velocity.custom_date_span(field_key text, first_day text, last_day text)
returns table (oldest timestamptz, newest timestamptz) language plpgsql stable security definer rows 1
set search_path = pg_catalog, pg_temp as $$
begin
    return query select min(created_on), max(created_on) + interval '24 hours' from (
        select created_on from velocity.custom_dates
        where org_id = (select velocity.org_id()) and (select velocity.has_role('admin', 'dispatcher', 'staff'))
          and key = field_key and value between first_day and last_day
        order by value limit 5000
    ) days having count(*) between 1 and 4999;
end $$;

grant execute on function velocity.custom_date_span to :web_role;
