alter table jobs add column search tsvector generated always as (velocity.search_entry(
    reference || ' ' || title || ' ' || customer_name || ' ' || customer_email || ' ' || address, customer_phone
) || velocity.custom_entry(custom_values)) stored;

-- Every search reads the whole pending list, so it is kept short.
create index jobs_by_word on jobs using gin (search) with (gin_pending_list_limit = 256);

-- Runs as the owner to reach that index, so it repeats the read policy of `jobs`. It returns only ids and times, and
-- the caller reads their rows under the policy itself.
create function velocity.matching_jobs(words text, most integer, also tsquery)
returns table (job_id uuid, job_created_at timestamptz) language plpgsql stable security definer
set search_path = pg_catalog, pg_temp set plan_cache_mode = force_custom_plan set enable_seqscan = off set jit = off as $$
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
end $$;

create function velocity.find_jobs(words text, most integer, also tsquery default null) returns setof uuid
language sql stable as $$
    select job_id from velocity.matching_jobs(words, most, also)
$$;

-- When the oldest and the newest job that match `wanted` were created, so that a list need not read the jobs on either
-- side. Null if `most` or more match.
create function velocity.span_of_jobs(wanted tsquery, most integer, out oldest timestamptz, out newest timestamptz)
language sql stable as $$
    select min(job_created_at), max(job_created_at) from velocity.matching_jobs('', most, wanted) having count(*) < most
$$;

grant execute on function velocity.matching_jobs, velocity.find_jobs, velocity.span_of_jobs to :web_role;
