-- Which rows of `job_rollups` one event counts in. The nil UUID stands for no team, campaign, rep or choice, so that
-- keys compare with `=`. dashboards/kpis/sources.py chooses the rows that answer a question.

-- The keys of the fields that are for reporting, in order of id. It reads them under the lock of rollup_zone(), so
-- that no row is counted by the old fields after a recount.
create function velocity.reporting_fields(org uuid) returns text[] language plpgsql as $$
begin
    perform pg_advisory_xact_lock_shared(hashtext('velocity rollups'), hashtext(org::text));
    return array(select key from public.custom_fields where org_id = org and for_reporting order by id);
end $$;

-- The same, for the recounts.
create view velocity.rollup_settings with (security_invoker) as
    select o.id as org_id, o.timezone as zone, reporting.fields from organisations o, lateral (
        select array(select key from custom_fields where org_id = o.id and for_reporting order by id) as fields offset 0
    ) reporting;

create function velocity.or_nil(id uuid) returns uuid language sql immutable parallel safe
    return coalesce(id, '00000000-0000-0000-0000-000000000000');

-- A job's team, its campaign, and its choice in each of `fields`.
create function velocity.other_keys(team uuid, campaign uuid, custom_values jsonb, fields text[]) returns uuid[]
language sql immutable parallel safe return (array[
    velocity.or_nil(team), velocity.or_nil(campaign), velocity.or_nil((custom_values ->> fields[1])::uuid),
    velocity.or_nil((custom_values ->> fields[2])::uuid), velocity.or_nil((custom_values ->> fields[3])::uuid)
])[1:2 + cardinality(fields)];

create type velocity.rollup_kind as (rollup_type text, grain text, slot integer, others text, split boolean);

-- Each line is one row that an event counts in. `slot` is where its key is in `keys`, if it is there.
--   Type `org` is the whole organisation, so that a headline figure reads as few rows with 200 teams as with one.
--   By day, a rep has about one row for each event anyway. So those rows carry every other key, and serve any filter.
--   By month, a campaign or choice is also counted for each rep of each team, which is what a filtered table reads.
--   Grain `open` holds the open jobs, so that a backlog reads no history. Its period is the day of creation, if any.
--   Only rows that are `split` tell statuses and outcomes apart, which makes up to ten times as many.
--   Other programs read `org`, `team`, `campaign` and `rep`, so those must stay split, by day and by month.
--   A campaign's payments have a type of their own, since marketing may not read them.
-- The list holds constants alone, so that Postgres builds it once for a statement and not once for each event.
create function velocity.rollup_kinds(key_count integer) returns setof velocity.rollup_kind
language sql immutable parallel safe as $$
    select * from (values
        ('org',           'day',   0, '',          true),
        ('org',           'month', 0, '',          true),
        ('org_total',     'open',  0, '',          false),
        ('team',          'day',   1, '',          true),
        ('team',          'month', 1, '',          true),
        ('team_total',    'day',   1, '',          false),
        ('team_total',    'month', 1, '',          false),
        ('team_total',    'open',  1, '',          false),
        ('rep',           'day',   0, 'all',       true),
        ('rep',           'month', 0, 'team',      true),
        ('rep_total',     'month', 0, 'team',      false),
        ('rep_total',     'open',  0, 'all',       false),
        ('campaign',      'day',   2, '',          true),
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
    where slot <= key_count
$$;

-- The row of this kind that an event counts in, if any.
create function velocity.rollup_key(kind velocity.rollup_kind, day date, state text, result text, rep uuid, keys uuid[])
returns table (rollup_type text, grain text, period date, other_keys uuid[], key_id uuid, status text, outcome text)
language sql immutable parallel safe as $$
    select case when state = 'payment' and kind.rollup_type = 'campaign' then 'campaign_paid' else kind.rollup_type end,
           kind.grain,
           case when kind.grain = 'month' then day - date_part('day', day)::integer + 1
                when kind.grain = 'open' and kind.rollup_type = 'team_total' then date '1900-01-01' else day end,
           case kind.others when '' then '{}' when 'all' then keys when 'team' then keys[1:1]
                            else array[keys[1], velocity.or_nil(rep)] end,
           velocity.or_nil(case when kind.rollup_type in ('rep', 'rep_total') then rep else keys[kind.slot] end),
           case when kind.split then state else '' end,
           case when kind.split then result else '' end
    where kind.grain <> 'open' or state not in ('completed', 'cancelled', 'payment')
$$;

create function velocity.rollup_keys(day date, state text, result text, rep uuid, keys uuid[])
returns table (rollup_type text, grain text, period date, other_keys uuid[], key_id uuid, status text, outcome text)
language sql immutable parallel safe as $$
    select k.* from velocity.rollup_kinds(cardinality(keys)) kind, velocity.rollup_key(kind, day, state, result, rep, keys) k
$$;


-- A change to the fields that are for reporting changes every job's keys.
create function velocity.recount_by_new_fields() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
    perform velocity.recount_rollups(new.org_id);
    return null;
end $$;

create trigger recount_rollups_insert after insert on custom_fields
    for each row when (new.for_reporting) execute function velocity.recount_by_new_fields();
create trigger recount_rollups_update after update of for_reporting on custom_fields
    for each row when (old.for_reporting <> new.for_reporting) execute function velocity.recount_by_new_fields();
