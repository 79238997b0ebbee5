-- A mark is no change, so no visit gets a new version and nothing is audited or mailed.
alter table visits disable trigger user;
update visits v set predates_job = true from jobs j
where j.id = v.job_id and j.created_at > v.starts_at + interval '24 hours';
set constraints all immediate;
alter table visits enable trigger user;
