alter table jobs add column search tsvector generated always as (velocity.search_entry(
    reference || ' ' || customer_name || ' ' || customer_email || ' ' || address, customer_phone
) || velocity.title_entry(title) || velocity.custom_entry(custom_values)) stored;

-- Every search reads the whole pending list, so it is kept short.
create index jobs_by_word on jobs using gin (search) with (gin_pending_list_limit = 256);

-- Runs as the owner to reach that index, so it repeats the read policy of `jobs`. It returns only ids and times, and
-- the caller reads their rows under the policy itself.
-- The times are when the oldest and the newest match were created, and null if `most` or more match.
create function velocity.matching_jobs(
    words text, most integer, also tsquery, in_titles boolean, out ids uuid[], out oldest timestamptz, out newest timestamptz
) language plpgsql stable security definer
set search_path = pg_catalog, pg_temp set plan_cache_mode = force_custom_plan set enable_seqscan = off set jit = off as $$
declare
    wanted tsquery := velocity.search_query(words, also);
    rarer tsquery := velocity.rarer_words('jobs', words, also);
    is_rare boolean;
    org uuid := velocity.org_id();
    sees_all boolean := velocity.has_role('admin', 'dispatcher', 'service', 'job_import');
    me uuid;
    my_teams uuid[];
    crewed uuid[];
begin
    if in_titles then
        wanted := velocity.or_in_title(wanted);
        rarer := velocity.or_in_title(rarer);
    end if;
    is_rare := velocity.is_rare('jobs', rarer);
    if not sees_all and velocity.has_role('staff') then
        me := velocity.membership_id();
        my_teams := velocity.team_ids();
        crewed := velocity.crew_job_ids();
    end if;
    -- ts_match_vq is `@@` as a function, which keeps the whole query off the index. IS TRUE does so for the policy.
    -- Planned apart from the limit, which would have Postgres read jobs one by one in the hope of meeting enough.
    with found as materialized (
        select id, created_at from public.jobs
        where search @@ rarer and (rarer = wanted or ts_match_vq(search, wanted)) and (is_rare or org_id = org)
          and (org_id = org and (sees_all or assignee_id = me or team_id = any (my_teams) or id = any (crewed))) is true
    )
    select coalesce(array_agg(id), '{}'), min(created_at), max(created_at) into ids, oldest, newest
    from (select * from found limit most) seen;
    if cardinality(ids) >= most then
        oldest := null;
        newest := null;
    end if;
end $$;

create function velocity.find_jobs(words text, most integer, also tsquery default null) returns setof uuid
language sql stable as $$
    select unnest(ids) from velocity.matching_jobs(words, most, also, true)
$$;

grant execute on function velocity.matching_jobs, velocity.find_jobs to :web_role;
