-- What the triggers would have left, written without them. Each paragraph is one task, the longest first, and two run
-- at a time. made.audit() logs a table's rows as created.

insert into jobs (
    id, org_id, reference, title, status, outcome, next_action, claim_amount, assignee_id, team_id, campaign_id,
    customer_id, customer_name, customer_phone, customer_email, address, created_at, updated_at, due_at, completed_at,
    status_since, status_seconds, scheduled_at, visits_finished, custom_values
)
select id, org_id, reference, title, status, outcome,
       case when closed is null then ('{Meet the adjuster on site,Order materials,Call to confirm}'::text[])[1 + a % 3] else '' end,
       amount, rep_id, team_id, campaign_id, customer_id, name, phone, email, address,
       created, coalesce(closed, created), created + interval '25 days', case status when 'completed' then closed end,
       coalesce(closed, created), case when closed is not null then array[
           (extract(epoch from closed - created) / 4)::int, (extract(epoch from closed - created) / 2)::int,
           (extract(epoch from closed - created) / 4)::int, 0
       ] end,
       case when status = 'cancelled' or (closed is null and inspected >= date_trunc('day', now(), 'America/Chicago'))
            then inspected else coalesce(worked, inspected) end,
       (closed is null and coalesce(worked, inspected) < date_trunc('day', now(), 'America/Chicago')) is true,
       case when org <> '0' or amount is null then '{}' else jsonb_build_object(
           'carrier', made.id('0/carrier' || b / 7 % 8), 'claim_number', 'CL-' || 3000000 + n,
           'date_of_loss', created::date - 2 - b % 28, 'deductible', 500 * (1 + d % 5) || '.00', 'permit', b % 11 = 0
       ) end
from made.jobs;
call made.audit('jobs', $$r.reference || ' · ' || r.title$$, 'r.created_at');

insert into customers (id, org_id, name, phones, emails, addresses, created_at)
select customer_id, org_id, name, array[phone], array_remove(array[email], ''), array[address], created from (
    select customer_id, org_id, name, phone, email, address, created from made.jobs where c = n
    union all select customer_id, org_id, name, phone, email, address, created from made.prospects where job_id is null
) firsts;
insert into customer_keys (org_id, key, customer_id)
select org_id, key, id from customers, lateral (values (emails[1]), (velocity.phone_key(name, phones[1]))) keys (key)
where key is not null;
call made.audit('customers', 'r.name', 'r.created_at');

insert into visits (id, org_id, job_id, kind, status, starts_at, ends_at, closed_with_job, updated_at, crew_ids)
select id, org_id, job_id, kind, status, starts_at, ends_at, status = 'cancelled', least(ends_at, now()),
       array_remove(array[rep_id, made.id(org || '/rep' || mate)], null)
from made.visits;
call made.audit('visits', 'r.kind', 'least(r.starts_at, now())');

insert into visit_people (org_id, visit_id, job_id, membership_id, is_assignee)
select org_id, id, job_id, person, is_assignee
from made.visits, lateral (values (rep_id, true), (made.id(org || '/rep' || mate), false)) places (person, is_assignee)
where person is not null;
call made.audit('visit_people', '(select name from memberships where id = r.membership_id)', 'clock_timestamp()');

-- Closing a job is one change to it, and one to each of its visits.
insert into audit_entries (id, org_id, at, actor_id, actor_name, action, table_name, row_id, label, before, after)
select made.entry_id(closed, id, 'update'), org_id, closed, rep_id, rep_name, 'update', 'jobs', id, reference || ' · ' || title,
       case status when 'completed' then '{"status": "in_progress", "outcome": "", "completed_at": null}'::jsonb
            else '{"status": "scheduled"}' end,
       case status when 'completed' then jsonb_build_object('status', status, 'outcome', outcome, 'completed_at', closed)
            else '{"status": "cancelled"}' end
from made.jobs where closed is not null
union all
select made.entry_id(least(ends_at, now()), id, 'update'), org_id, least(ends_at, now()), rep_id, rep_name, 'update',
       'visits', id, kind, '{"status": "scheduled"}', jsonb_build_object('status', status)
from made.visits where status <> 'scheduled';

-- Paid within 45 days, one in five in two parts. One in fifty is never paid.
insert into payments (org_id, job_id, amount, method, payer, received_at)
select org_id, id, part, ('{cheque,transfer,card}'::text[])[1 + b % 3], payer, closed + days * interval '24 hours'
from made.jobs, lateral (values
    (case when b / 3 % 5 = 0 then 250 end, 'customer', 0),
    (amount - case when b / 3 % 5 = 0 then 250 else 0 end, 'insurer', 5 + d % 41)
) parts (part, payer, days)
where status = 'completed' and amount is not null and part is not null and b / 15 % 50 > 0
  and closed + days * interval '24 hours' < now();
call made.audit('payments', $$r.method || ' · ' || r.amount$$, 'r.received_at');

insert into prospects (
    id, org_id, name, phone, email, address, need, stage, follow_up_on, created_at, assignee_id, campaign_id, job_id,
    customer_record_id
)
select id, org_id, name, phone, email, address, title, stage,
       case when stage not in ('won', 'lost') and b % 4 > 0 then current_date - 7 + b % 21 end,
       created, rep_id, campaign_id, job_id, customer_id
from made.prospects;
insert into prospect_events (org_id, prospect_id, author_id, kind, body, for_customer, created_at)
select org_id, id, rep_id, kind, body, true, created + later
from made.prospects, lateral (values ('created', '', interval '0'), ('stage', stage, interval '3 days')) events (kind, body, later)
where body <> 'new';
call made.audit('prospects', 'r.name', 'r.created_at');

insert into velocity.job_stamps (job_id, org_id, changed_at, assignee_id, team_id)
select id, org_id, coalesce(closed, created), rep_id, team_id from made.jobs;

insert into job_notes (org_id, job_id, author_id, body, created_at)
select org_id, id, rep_id, 'Spoke to the owner. The gate is open after eight, and the dog is friendly.', created
from made.jobs where b / 750 % 4 = 0;
