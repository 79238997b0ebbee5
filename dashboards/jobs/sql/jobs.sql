call velocity.isolate('jobs');
call velocity.link('jobs', 'assignee_id', 'memberships', 'set null');
call velocity.link('jobs', 'team_id', 'teams');
call velocity.link('jobs', 'campaign_id', 'campaigns');
alter table jobs add constraint version_from_one check (version >= 1);

-- velocity.matching_jobs() in job_search.sql repeats this rule; a test holds the two equal.
create policy may_read on jobs for select using (
    case (select velocity.first_role('admin', 'dispatcher', 'service', 'job_import', 'staff'))
        -- Most of what a rep sees is their team's, so that is asked first. IN hashes the crew's jobs, which may be
        -- thousands, where `= any` would compare each row with them all.
        when 'staff' then team_id = any ((select velocity.team_ids())::uuid[])
            or assignee_id = (select velocity.membership_id())
            or id in (select unnest((select velocity.crew_job_ids())))
        when 'admin' then true
        when 'dispatcher' then true
        when 'service' then true
        when 'job_import' then true
    end
);

create policy may_create on jobs for insert with check (
    (select velocity.has_role('admin', 'dispatcher', 'service', 'job_import'))
    or ((select velocity.has_role('staff')) and (
        (team_id is null and assignee_id = (select velocity.membership_id()))
        or (team_id = any ((select velocity.team_ids('admin', 'member'))::uuid[])
            and (assignee_id is null or assignee_id = (select velocity.membership_id())))
        or (team_id = any ((select velocity.team_ids('admin'))::uuid[])
            and exists (select from team_members t where t.team_id = jobs.team_id and t.membership_id = assignee_id))
    ))
);

-- A team's member may update its unassigned jobs, but WITH CHECK requires the result to be assigned to them. So all
-- that they can do with such a job is take it.
create policy may_change on jobs for update using (
    (select velocity.has_role('admin', 'dispatcher', 'service', 'job_import'))
    or ((select velocity.has_role('staff')) and (
        assignee_id = (select velocity.membership_id())
        or team_id = any ((select velocity.team_ids('admin'))::uuid[])
        or (assignee_id is null and team_id = any ((select velocity.team_ids('member'))::uuid[]))
    ))
) with check (
    (select velocity.has_role('admin', 'dispatcher', 'service', 'job_import'))
    or assignee_id = (select velocity.membership_id())
    or team_id = any ((select velocity.team_ids('admin'))::uuid[])
);

-- Deleting a job changes past figures, so a dispatcher cancels it instead.
-- Undoing an import deletes what it made. See dashboards/spreadsheets/sql/import_runs.sql.
create policy may_delete on jobs for delete using (
    (select velocity.has_role('admin', 'service'))
    or ((select velocity.has_role('job_import')) and (select velocity.was_just_imported(jobs.id)))
);

-- `version` and `updated_at` are left out: velocity.settle_job() sets them.
grant select, insert, delete, update (
    reference, title, status, outcome, next_action, claim_amount, assignee_id, team_id, campaign_id,
    customer_name, customer_phone, customer_email, address, created_at, scheduled_at, due_at, completed_at, hold_until
) on jobs to :web_role;


-- A policy sees one version of a row at a time, so the rules that compare old with new are here.
create function velocity.guard_job_move() returns trigger language plpgsql as $$
begin
    if not pg_catalog.row_security_active(tg_relid) or velocity.has_role('admin', 'dispatcher', 'service', 'job_import') then
        return new;
    end if;
    if new.team_id is distinct from old.team_id and (
        old.assignee_id = velocity.membership_id() and new.team_id = any (velocity.team_ids('admin', 'member'))
    ) is not true then
        raise insufficient_privilege using message = 'You can move only your own jobs, and only into your own teams.';
    end if;
    if new.assignee_id is distinct from old.assignee_id and new.assignee_id <> velocity.membership_id() and not exists (
        select from public.team_members where team_id = new.team_id and membership_id = new.assignee_id
    ) then
        raise insufficient_privilege using message = 'A job can be reassigned only within its team.';
    end if;
    return new;
end $$;

create trigger guard_move before update of team_id, assignee_id on jobs
    for each row execute function velocity.guard_job_move();


-- Whether an open job's `scheduled_at` is its last visit and not its next, so that a list need not read visits.
-- dashboards/visits/sql/appointments.sql keeps it, but not for closed jobs.
alter table jobs add column visits_finished boolean not null default false;

create function velocity.settle_job() returns trigger language plpgsql as $$
begin
    if tg_op = 'INSERT' then
        new.visits_finished := false;
    end if;
    if new.status <> 'completed' then
        new.completed_at := null;
    end if;
    if new.status <> 'on_hold' then
        new.hold_until := null;
    end if;
    -- A trigger that corrects this transaction's own change, as a job's visits may, makes no second version.
    if tg_op = 'UPDATE' and (pg_catalog.pg_trigger_depth() = 1 or old.updated_at <> pg_catalog.now()) then
        new.version := old.version + 1;
        new.updated_at := pg_catalog.now();
    end if;
    return new;
end $$;

-- Finishing the last visit changes nothing that a form holds, so it makes no new version.
create trigger settle_update before update on jobs for each row
    when (new.visits_finished = old.visits_finished or new.scheduled_at is distinct from old.scheduled_at)
    execute function velocity.settle_job();
create trigger settle_insert before insert on jobs for each row
    when (new.visits_finished or new.hold_until is not null or (new.completed_at is not null and new.status <> 'completed'))
    execute function velocity.settle_job();


call velocity.audit(
    'jobs', label => '{reference,title}',
    omit => '{version,updated_at,counted_at,claim_cents,search,status_since,status_seconds,visits_finished}'
);

-- A client may choose a new job's id, and the audit log shows a job's history by id. Reusing a deleted job's id
-- would therefore reveal that job's history.
create function velocity.refuse_reused_job_id() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
    if velocity.membership_id() is not null and not velocity.has_role('admin') and exists (
        select from new_rows n, lateral (
            select from public.audit_entries where row_id = n.id and org_id = n.org_id and action = 'delete' limit 1
        ) deletion
    ) then
        raise unique_violation using message = 'That id belonged to a job which has been deleted.';
    end if;
    return null;
end $$;

create trigger refuse_reused_id after insert on jobs referencing new table as new_rows
    for each statement execute function velocity.refuse_reused_job_id();
