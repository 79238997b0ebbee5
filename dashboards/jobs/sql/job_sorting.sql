-- The job list's orders and filters that no other index serves. sorting.py says how the rest are read.

create index jobs_by_title on jobs (org_id, title, id);

-- Comparing decimals is not leakproof, so beneath a policy an index on `claim_amount` could not find where a page
-- starts. Comparing integers is.
alter table jobs add column claim_cents bigint generated always as ((claim_amount * 100)::bigint) stored;
create index jobs_by_amount on jobs (org_id, claim_cents, id) where claim_cents is not null;

create index jobs_by_action on jobs (org_id, next_action, id) where next_action <> '';
create index jobs_by_appointment on jobs (org_id, scheduled_at, id)
    where scheduled_at is not null and not visits_finished and status in ('new', 'scheduled', 'in_progress', 'on_hold');

-- Says at once that nobody, or almost nobody, has such a job. With no time or id in it, equal keys are stored once
-- and it takes about 8 bytes a job. The condition is always true, and keeps the index for the queries that repeat it:
-- being so small, it would tempt others to read a whole organisation from it.
create index jobs_by_state on jobs (org_id, team_id, assignee_id, status, outcome) where length(status) <> 0;

-- The order by status. Without it, a status that is common in other organisations and rare in this one is looked for
-- among all of this one's jobs.
create index jobs_open_by_status on jobs (org_id, status, created_at, id)
    where status in ('new', 'scheduled', 'in_progress', 'on_hold');

-- An outcome on an open job is rare, so this is all but empty.
create index jobs_open_with_outcome on jobs (org_id, outcome, created_at, id)
    where status in ('new', 'scheduled', 'in_progress', 'on_hold') and outcome <> '';
