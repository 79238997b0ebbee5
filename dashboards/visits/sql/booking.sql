-- What booking.py and availability.py need beyond the caller's own rows.

-- When these people are taken. It runs as the owner, since a clash with a job that the caller cannot see is still a
-- clash. It gives only times and an id, which is of use only to someone who may read that visit.
create function velocity.busy_times(people uuid[], since timestamptz, until timestamptz)
returns table (membership_id uuid, starts_at timestamptz, ends_at timestamptz, visit_id uuid)
language plpgsql stable security definer set search_path = pg_catalog, pg_temp as $$
declare
    org uuid := case when velocity.has_role('admin', 'dispatcher', 'service', 'staff') then velocity.org_id() end;
begin
    return query
    select person, v.starts_at, v.ends_at, v.id
    from velocity.visits_between(org, since, until) v, unnest(v.crew_ids) person
    where v.crew_ids && people and person = any (people) and v.status = 'scheduled' and not v.all_day
    union all
    select t.membership_id, t.starts_at, t.ends_at, null
    from public.time_off t
    where t.org_id = org and t.membership_id = any (people) and t.starts_at < until and t.ends_at > since;
end $$;

-- A change to a job writes its visits, and a change to a visit writes its job. Locking the job first in both cases
-- avoids a deadlock. Crew may not update the job, so they cannot lock it themselves.
-- No trigger can do this in time, so a script that writes `visits` or `visit_people` calls it too.
create function velocity.lock_jobs(wanted uuid[]) returns void
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
    perform from public.jobs
    where id = any (wanted) and org_id = (select velocity.org_id()) and (
        (select velocity.has_role('admin', 'dispatcher', 'service'))
        or ((select velocity.has_role('staff')) and (
            assignee_id = (select velocity.membership_id())
            or team_id = any ((select velocity.team_ids('admin'))::uuid[])
            or id = any ((select velocity.crew_job_ids())::uuid[])
        ))
    )
    order by id for no key update;
end $$;

grant execute on function velocity.busy_times, velocity.lock_jobs to :web_role;
