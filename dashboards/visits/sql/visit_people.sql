call velocity.isolate('visit_people');
call velocity.link('visit_people', 'visit_id', 'visits', 'cascade');
call velocity.link('visit_people', 'job_id', 'jobs', 'cascade');
call velocity.link('visit_people', 'membership_id', 'memberships', 'cascade');

create policy may_read on visit_people for select using (
    (select velocity.has_role('admin', 'dispatcher', 'service')) or exists (select from jobs where jobs.id = job_id)
);

-- A place on a visit opens its job, so staff can give one only to someone who sees that job already. The assignee
-- books themselves. A team admin books the assignee and the team.
create policy may_create on visit_people for insert with check (
    (select velocity.has_role('admin', 'dispatcher', 'service', 'job_import'))
    or exists (
        select from jobs where jobs.id = job_id and (
            (assignee_id = (select velocity.membership_id()) and assignee_id = visit_people.membership_id)
            or (jobs.team_id = any ((select velocity.team_ids('admin'))::uuid[]) and (
                assignee_id = visit_people.membership_id or exists (
                    select from team_members t
                    where t.team_id = jobs.team_id and t.membership_id = visit_people.membership_id
                )
            ))
        )
    )
);

create policy may_delete on visit_people for delete using (
    (select velocity.has_role('admin', 'dispatcher', 'service'))
    or ((select velocity.has_role('job_import')) and (select velocity.was_just_imported(visit_people.id)))
    or exists (
        select from jobs where jobs.id = job_id and (
            (assignee_id = (select velocity.membership_id()) and assignee_id = membership_id)
            or team_id = any ((select velocity.team_ids('admin'))::uuid[])
        )
    )
);

grant select, insert, delete on visit_people to :web_role;

-- Overwrites whatever was sent, and does so before the policy reads it. The lock makes a reassignment that is under
-- way finish first. The triggers in appointments.sql fill these columns themselves, many rows at a time.
create function velocity.copy_job_to_place() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
    select j.id, j.assignee_id is not distinct from new.membership_id into new.job_id, new.is_assignee
    from public.visits v join public.jobs j on j.id = v.job_id
    where v.org_id = new.org_id and v.id = new.visit_id
    for no key update of j;
    return new;
end $$;

create trigger copy_job before insert on visit_people for each row when (pg_trigger_depth() = 0)
    execute function velocity.copy_job_to_place();

-- `visits.crew_ids` repeats this table, so that one pass over a week's visits finds a team's. No policy reads it.
-- It adds and takes away, since a fresh list could miss a place that another transaction has just committed.
create function velocity.copy_places_to_visits() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
begin
    update public.visits v set crew_ids = array(
        select unnest(v.crew_ids) except select unnest(p.people) union select unnest(p.people) where tg_op = 'INSERT' order by 1
    )
    from (
        select visit_id, array_agg(membership_id) as people from places changed
        -- One statement can delete a place and give it back, and its two triggers may fire in either order.
        where tg_op = 'INSERT' or not exists (
            select from public.visit_people
            where org_id = changed.org_id and visit_id = changed.visit_id and membership_id = changed.membership_id
        )
        group by visit_id
    ) p
    where v.id = p.visit_id and (tg_op = 'DELETE' or not v.crew_ids @> p.people);
    return null;
end $$;

create trigger crew_follows_insert after insert on visit_people referencing new table as places
    for each statement execute function velocity.copy_places_to_visits();
create trigger crew_follows_delete after delete on visit_people referencing old table as places
    for each statement execute function velocity.copy_places_to_visits();

-- The jobs that the bearer reaches as crew. A policy calls it once per statement, and `id = any (...)` can use an
-- index. Their own jobs are left out, which keeps the array short. It runs as the owner because the policies of this
-- table read `jobs`, whose policy calls it.
create function velocity.crew_job_ids() returns uuid[]
language plpgsql stable security definer set search_path = pg_catalog, pg_temp as $$
declare
    claims jsonb := velocity.claims();
    bearer uuid := case when claims -> 'roles' ? 'staff' then claims ->> 'membership_id' end;
begin
    return array(select distinct job_id from public.visit_people where membership_id = bearer and not is_assignee);
end $$;

grant execute on function velocity.crew_job_ids to :web_role;

call velocity.audit('visit_people', label => '{membership_id}', omit => '{is_assignee}');
