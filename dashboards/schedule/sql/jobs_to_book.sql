-- The board's "To book" list, in its order. The team is last, so that another team's jobs are passed over in the index.
create index jobs_to_book on jobs (org_id, visits_finished, created_at desc, team_id)
    where status in ('new', 'scheduled', 'in_progress') and (scheduled_at is null or visits_finished);
