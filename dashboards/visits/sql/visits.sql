call velocity.isolate('visits');
call velocity.link('visits', 'job_id', 'jobs', 'cascade');

-- MAX_LENGTH in models.py. A search by time relies on it, to know how early an overlapping visit can start.
alter table visits add constraint visits_at_most_a_month check (ends_at - starts_at <= interval '745 hours');

-- The subquery runs under the policies of `jobs`, so a visit is seen exactly when its job is.
-- `offset 0` has Postgres look up each visit's job. Without it, it may first list every job that the reader sees.
create policy may_read on visits for select using (
    (select velocity.has_role('admin', 'dispatcher', 'service'))
    or exists (select from jobs where jobs.id = job_id offset 0)
);

-- A search by day reads these apart, and so need look back only a day for the rest.
create index visits_over_a_day on visits (org_id, starts_at) where ends_at - starts_at > interval '24 hours';

-- The visits that overlap a stretch of time. Postgres inlines it, and it runs under its caller's policies.
create function velocity.visits_between(org uuid, since timestamptz, until timestamptz) returns setof visits
language sql stable as $$
    select * from public.visits
    where org_id = org and starts_at < until and ends_at > since and starts_at > since - interval '24 hours'
    union all
    select * from public.visits
    where org_id = org and ends_at > since and ends_at - starts_at > interval '24 hours'
      and starts_at <= since - interval '24 hours' and starts_at > since - interval '745 hours'
$$;

grant execute on function velocity.visits_between to :web_role;

-- Whoever may change a job books its visits. An import adds past ones, for the crews of closed jobs.
create policy may_create on visits for insert with check (
    (select velocity.has_role('admin', 'dispatcher', 'service'))
    or (status <> 'scheduled' and (select velocity.has_role('job_import')))
    or exists (
        select from jobs where jobs.id = job_id
        and (assignee_id = (select velocity.membership_id()) or team_id = any ((select velocity.team_ids('admin'))::uuid[]))
    )
);

-- They change them too, and so do the people on that visit. Only staff pass the subqueries' own policies.
create policy may_change on visits for update using (
    (select velocity.has_role('admin', 'dispatcher', 'service'))
    or exists (
        select from jobs where jobs.id = job_id
        and (assignee_id = (select velocity.membership_id()) or team_id = any ((select velocity.team_ids('admin'))::uuid[]))
    )
    or exists (select from visit_people where visit_id = visits.id and membership_id = (select velocity.membership_id()))
);

-- Staff cancel a visit instead, which leaves a record on the job.
create policy may_delete on visits for delete using (
    (select velocity.has_role('admin', 'dispatcher', 'service'))
    or ((select velocity.has_role('job_import')) and (select velocity.was_just_imported(visits.id)))
);

-- `job_id` is left out: moving a visit to another job would let its people read that job.
grant select, insert, delete, update (kind, status, starts_at, ends_at, all_day) on visits to :web_role;

create function velocity.settle_visit() returns trigger language plpgsql as $$
begin
    new.version := old.version + 1;
    new.updated_at := pg_catalog.now();
    -- Someone has chosen this status, so reopening the job leaves it alone.
    if old.closed_with_job and new.status <> old.status then
        new.closed_with_job := false;
    end if;
    return new;
end $$;

-- Every column that can change but `crew_ids` and `predates_job`, which triggers derive and which make no new version.
create trigger settle_update before update of kind, status, starts_at, ends_at, all_day, closed_with_job, version, updated_at
    on visits for each row execute function velocity.settle_visit();

-- Nobody is on a visit until they have a place on it, whatever was sent.
create function velocity.empty_crew() returns trigger language plpgsql as $$
begin
    new.crew_ids := '{}';
    return new;
end $$;

create trigger empty_crew before insert on visits for each row when (new.crew_ids <> '{}' and pg_trigger_depth() = 0)
    execute function velocity.empty_crew();

call velocity.audit('visits', label => '{kind}', omit => '{version,updated_at,closed_with_job,crew_ids,predates_job}');
