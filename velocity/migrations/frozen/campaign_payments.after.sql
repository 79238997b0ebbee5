update job_rollups set rollup_type = 'campaign_paid', status = case grain when 'month' then status else '' end
where rollup_type = 'campaign' and status = 'payment';

-- reverse
update job_rollups set rollup_type = 'campaign', status = 'payment' where rollup_type = 'campaign_paid';
