insert into velocity.custom_dates (org_id, key, value, created_on)
select distinct d.* from jobs j, velocity.unnoted_dates(j.org_id, j.custom_values, j.created_at) d order by 1, 2, 3, 4;
analyze velocity.custom_dates;
