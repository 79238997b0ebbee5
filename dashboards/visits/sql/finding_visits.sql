-- What the job list needs of visits, in order to read few of them. See dashboards/jobs/finding.py and sorting.py.

create index visits_unfinished on visits (org_id, starts_at) where status = 'scheduled';

-- A job is nearly always created before its visits, so a search for a past month can start from the jobs of that
-- month. `predates_job` marks the exceptions: visits that start over a day before their job was created.
create index visits_predating_job on visits (org_id, starts_at) where predates_job;

-- The lock is the one that copy_visits_to_appointments() takes next. It waits for a change of the job's date.
create function velocity.mark_early_visit() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
begin
    new.predates_job := (
        select created_at > new.starts_at + interval '24 hours' from public.jobs
        where org_id = new.org_id and id = new.job_id for no key update
    ) is true;
    return new;
end $$;

create trigger mark_early before insert or update of starts_at on visits
    for each row execute function velocity.mark_early_visit();

create function velocity.mark_early_visits_of_job() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
begin
    update public.visits set predates_job = true
    where org_id = new.org_id and job_id = new.id and not predates_job and new.created_at > starts_at + interval '24 hours';
    return null;
end $$;

create trigger mark_early_visits after update of created_at on jobs for each row when (new.created_at > old.created_at)
    execute function velocity.mark_early_visits_of_job();
