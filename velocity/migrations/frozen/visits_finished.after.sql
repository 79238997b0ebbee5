-- The mark is no change, so nothing is audited, stamped or rolled up.
alter table jobs disable trigger user;
update jobs j set visits_finished = true
where status not in ('completed', 'cancelled') and scheduled_at is not null
  and exists (select from velocity.appointment_visit(j.org_id, j.id) a where a.status <> 'scheduled');
set constraints all immediate;
alter table jobs enable trigger user;
