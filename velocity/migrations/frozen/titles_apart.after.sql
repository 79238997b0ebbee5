-- Search reads the statistics of the rebuilt column, and nothing else would gather them soon. An empty table is left
-- alone, since Postgres would then plan for it to stay empty.
do $$
begin
    if exists (select from jobs) then
        analyze jobs (search);
    end if;
end $$;
