-- Unlike the recount's DELETE, this gives the room back. The migration `total_rollups` fills the table again.
truncate job_rollups;

-- reverse
select velocity.recount_rollups(id) from organisations;
