-- A copy is no change, so no visit gets a new version and nothing is audited or mailed.
alter table visits disable trigger user;
-- Not a join, which would rewrite the table in another order and scatter each week's visits.
update visits v set crew_ids = array(
    select membership_id from visit_people p where p.org_id = v.org_id and p.visit_id = v.id order by membership_id
);
set constraints all immediate;
alter table visits enable trigger user;
