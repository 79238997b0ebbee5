-- Keeps a job and its visits in step, whoever writes either:
--
--   a visit changes            jobs.scheduled_at becomes the start of the next unfinished visit, else of the last,
--                              and jobs.visits_finished says which
--   scheduled_at is written    that visit moves, or an open job gets a new one. Null cancels it
--   the job is reassigned      visits that had only the old assignee (or nobody, if there was none) go to the new one
--   the job is closed          unfinished visits are cancelled, or finished if it is completed and their day has come
--   the job is reopened        those visits come back
--
-- A closed job gets no new visit, so imported history keeps its appointment as a plain date.
-- The triggers work a statement at a time, for imports. They turn off sequential scans because an import's own rows
-- are missing from the planner's statistics.

-- The visit that a job's appointment stands for. One cancelled along with its job counts if there is no other, so
-- that a cancelled job still says when it was booked for.
create function velocity.appointment_visit(org uuid, job uuid)
returns table (id uuid, status text, starts_at timestamptz) language sql stable as $$
    select v.id, v.status::text, v.starts_at from public.visits v
    where v.org_id = org and v.job_id = job and (v.status <> 'cancelled' or v.closed_with_job)
    order by v.status = 'scheduled' desc, case when v.status = 'completed' then v.starts_at end desc nulls last,
             v.starts_at, v.id
    limit 1
$$;

-- An appointment at local midnight is a day with no time.
create function velocity.is_midnight(moment timestamptz, zone text) returns boolean language sql stable
    return moment = date_trunc('day', moment, zone);

create function velocity.days_later(moment timestamptz, days integer, zone text) returns timestamptz language sql stable
    return ((moment at time zone zone) + days * interval '1 day') at time zone zone;

-- No time may be stored beyond the year 2199, though an appointment may be in its last hour.
create function velocity.within_range(moment timestamptz) returns timestamptz language sql stable
    return least(moment, '2199-12-31 23:59:59.999999Z');

create function velocity.copy_visits_to_appointments(job_ids uuid[]) returns void language plpgsql as $$
declare
    stale uuid[];
begin
    -- Locked first, so that of two changes to one job's visits the second reads the first.
    perform from public.jobs where id = any (job_ids) order by id for no key update;
    stale := array(
        select j.id from public.jobs j left join velocity.appointment_visit(j.org_id, j.id) a on true
        where j.id = any (job_ids) and case
            when j.status in ('completed', 'cancelled') then a.id is not null and j.scheduled_at is distinct from a.starts_at
            else (j.scheduled_at, j.visits_finished) is distinct from (a.starts_at, (a.status <> 'scheduled') is true)
        end
    );
    -- Even an update of no rows would run all of the table's statement triggers.
    if stale <> '{}' then
        update public.jobs j set (scheduled_at, visits_finished) = (
            select min(starts_at), bool_or(status <> 'scheduled') is true from velocity.appointment_visit(j.org_id, j.id)
        )
        where j.id = any (stale);
    end if;
end $$;

create function velocity.move_appointment_visits(job_ids uuid[]) returns void language plpgsql as $$
begin
    update public.visits v set
        status = case when j.scheduled_at is null then 'cancelled' else v.status end,
        closed_with_job = v.closed_with_job and j.scheduled_at is not null,
        starts_at = coalesce(j.scheduled_at, v.starts_at),
        all_day = coalesce(velocity.is_midnight(j.scheduled_at, o.timezone), v.all_day),
        ends_at = velocity.within_range(case
            when j.scheduled_at is null then v.ends_at
            when velocity.is_midnight(j.scheduled_at, o.timezone) then velocity.days_later(
                j.scheduled_at, greatest(1, round(extract(epoch from v.ends_at - v.starts_at) / 86400))::integer, o.timezone
            )
            when v.all_day then j.scheduled_at + interval '1 hour'
            else j.scheduled_at + make_interval(secs => extract(epoch from v.ends_at - v.starts_at))
        end)
    from public.jobs j join public.organisations o on o.id = j.org_id, velocity.appointment_visit(j.org_id, j.id) a
    where j.id = any (job_ids) and v.id = a.id and a.starts_at is distinct from j.scheduled_at
      -- On an open job a finished visit is history, and a new appointment is a new visit.
      and (a.status = 'scheduled' or j.status in ('completed', 'cancelled'));
end $$;

create function velocity.make_appointment_visits(job_ids uuid[]) returns void language plpgsql as $$
begin
    with wanted as materialized (
        select velocity.time_ordered_uuid() as id, j.org_id, j.id as job_id, j.assignee_id, j.scheduled_at, o.timezone,
               velocity.is_midnight(j.scheduled_at, o.timezone) as all_day
        from public.jobs j join public.organisations o on o.id = j.org_id
        where j.id = any (job_ids) and j.scheduled_at is not null and j.status not in ('completed', 'cancelled')
          and not exists (
              select from velocity.appointment_visit(j.org_id, j.id) a
              where a.status = 'scheduled' or a.starts_at = j.scheduled_at
          )
    ), made as (
        insert into public.visits (id, org_id, job_id, crew_ids, starts_at, all_day, ends_at)
        select id, org_id, job_id, array_remove(array[assignee_id], null), scheduled_at, all_day, velocity.within_range(
            case when all_day then velocity.days_later(scheduled_at, 1, timezone) else scheduled_at + interval '1 hour' end
        )
        from wanted
    )
    insert into public.visit_people (id, org_id, visit_id, job_id, membership_id, is_assignee)
    select velocity.time_ordered_uuid(), org_id, id, job_id, assignee_id, true from wanted where assignee_id is not null;
end $$;

create function velocity.reassign_visits(job_ids uuid[], former_ids uuid[]) returns void language plpgsql as $$
declare
    visit_ids uuid[];
begin
    -- Cancelled visits follow too, or the old assignee would go on reading a job that they never went to.
    with touched as (
        update public.visits v set updated_at = now()
        from unnest(job_ids, former_ids) was (job_id, assignee_id) join public.jobs j on j.id = was.job_id
        where v.org_id = j.org_id and v.job_id = j.id and (v.status <> 'completed' or v.closed_with_job)
          and array(select membership_id from public.visit_people p where p.org_id = v.org_id and p.visit_id = v.id)
              = array_remove(array[was.assignee_id], null)
        returning v.id
    )
    select array_agg(id) into visit_ids from touched;

    delete from public.visit_people p using public.visits v
    where v.id = any (visit_ids) and p.org_id = v.org_id and p.visit_id = v.id;
    insert into public.visit_people (id, org_id, visit_id, job_id, membership_id, is_assignee)
    select velocity.time_ordered_uuid(), v.org_id, v.id, j.id, j.assignee_id, true
    from public.visits v join public.jobs j on j.id = v.job_id where v.id = any (visit_ids) and j.assignee_id is not null;

    update public.visit_people p set is_assignee = not p.is_assignee from public.jobs j
    where j.id = any (job_ids) and p.org_id = j.org_id and p.job_id = j.id
      and p.is_assignee <> (p.membership_id is not distinct from j.assignee_id);
end $$;


create function velocity.follow_new_jobs() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
declare
    booked uuid[] := array(select id from new_rows where scheduled_at is not null and status not in ('completed', 'cancelled'));
begin
    if booked <> '{}' then
        -- On a first import the statistics say that `jobs` is all but empty, so the foreign keys' checks may pick an
        -- index that reads all of the organisation's jobs for each visit. Autovacuum cannot see these rows yet.
        if (select count(*) from new_rows) >= 200 and (select reltuples from pg_class where oid = tg_relid) < 1000 then
            analyze (skip_locked) public.jobs (org_id, id);
        end if;
        perform velocity.make_appointment_visits(booked);
    end if;
    return null;
end $$;

create trigger visits_follow_insert after insert on jobs referencing new table as new_rows
    for each statement execute function velocity.follow_new_jobs();

create function velocity.follow_changed_jobs() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
declare
    ended constant text[] := '{completed,cancelled}';
    moved uuid[];
    closed uuid[];
    reopened uuid[];
    reassigned uuid[];
    former_assignees uuid[];
begin
    -- A FULL JOIN is never a nested loop, so a plan cached for one row stays linear for a million.
    select array_agg(n.id) filter (where n.scheduled_at is distinct from o.scheduled_at),
           array_agg(n.id) filter (where n.status = any (ended) and o.status <> all (ended)),
           array_agg(n.id) filter (where n.status <> all (ended) and o.status = any (ended)),
           array_agg(n.id) filter (where n.assignee_id is distinct from o.assignee_id),
           array_agg(o.assignee_id) filter (where n.assignee_id is distinct from o.assignee_id)
    into moved, closed, reopened, reassigned, former_assignees
    from old_rows o full join new_rows n on n.id = o.id;

    if reassigned is not null then
        perform velocity.reassign_visits(reassigned, former_assignees);
    end if;
    if reopened is not null then
        -- Within a day, reopening is an undo. Later it is a call back, and the work that was done stays done.
        update public.visits v set status = 'scheduled' from public.jobs j
        where j.id = any (reopened) and v.org_id = j.org_id and v.job_id = j.id and v.closed_with_job
          and (v.status = 'cancelled' or v.updated_at > now() - interval '1 day');
    end if;
    if moved is not null then
        perform velocity.move_appointment_visits(moved);
    end if;
    if moved || reopened is not null then
        perform velocity.make_appointment_visits(moved || reopened);
    end if;
    if closed is not null then
        update public.visits v set closed_with_job = true, status = case
            when j.status = 'completed' and date_trunc('day', v.starts_at, o.timezone) <= coalesce(j.completed_at, now())
            then 'completed' else 'cancelled'
        end
        from public.jobs j join public.organisations o on o.id = j.org_id
        where j.id = any (closed) and v.org_id = j.org_id and v.job_id = j.id and v.status = 'scheduled';
    end if;
    -- Its update fires this trigger again, which ends when no appointment is left to change.
    if moved || reopened || closed is not null then
        perform velocity.copy_visits_to_appointments(moved || reopened || closed);
    end if;
    return null;
end $$;

create trigger visits_follow_update after update on jobs referencing old table as old_rows new table as new_rows
    for each statement execute function velocity.follow_changed_jobs();


create function velocity.follow_visits() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
begin
    perform velocity.copy_visits_to_appointments(array(select distinct job_id from changed_rows));
    return null;
end $$;

-- A trigger that writes visits calls copy_visits_to_appointments() itself, once, when it has written them all.
create trigger job_follows_insert after insert on visits referencing new table as changed_rows
    for each statement when (pg_trigger_depth() = 0) execute function velocity.follow_visits();
create trigger job_follows_update after update on visits referencing new table as changed_rows
    for each statement when (pg_trigger_depth() = 0) execute function velocity.follow_visits();
create trigger job_follows_delete after delete on visits referencing old table as changed_rows
    for each statement when (pg_trigger_depth() = 0) execute function velocity.follow_visits();


-- A day with no time is the same day in the organisation's new time zone.
create function velocity.keep_whole_days() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
declare
    job_ids uuid[];
begin
    update public.time_off set
        starts_at = starts_at at time zone old.timezone at time zone new.timezone,
        ends_at = ends_at at time zone old.timezone at time zone new.timezone
    where org_id = new.id and all_day;
    with shifted as (
        update public.visits set
            starts_at = starts_at at time zone old.timezone at time zone new.timezone,
            ends_at = ends_at at time zone old.timezone at time zone new.timezone
        where org_id = new.id and all_day
        returning job_id
    )
    select array_agg(job_id) into job_ids from shifted;
    perform velocity.copy_visits_to_appointments(job_ids);
    return null;
end $$;

create trigger keep_whole_days after update of timezone on organisations for each row
    when (new.timezone <> old.timezone) execute function velocity.keep_whole_days();

-- The jobs that keep_whole_days() writes are locked before any other trigger takes the rollups' lock. A writer of
-- one of them takes the two in that order, and would deadlock with the other.
create function velocity.lock_whole_day_jobs() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
    perform from public.jobs where id in (select job_id from public.visits where org_id = new.id and all_day)
    order by id for no key update;
    return new;
end $$;

create trigger lock_whole_day_jobs before update of timezone on organisations for each row
    when (new.timezone <> old.timezone) execute function velocity.lock_whole_day_jobs();
