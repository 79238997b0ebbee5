-- Unlike the recount's DELETE, this gives the room back.
truncate job_rollups;

-- reverse
select velocity.recount_rollups(id) from organisations;
