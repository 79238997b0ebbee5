call velocity.isolate('customers');
call velocity.link('customers', 'merged_into_id', 'customers', 'cascade');

-- MAX_DETAILS in models.py.
alter table customers add constraint customers_few_details check (
    cardinality(phones) <= 20 and cardinality(emails) <= 20 and cardinality(addresses) <= 50
    and array_position(phones || emails || addresses, null) is null
);

-- Staff see a customer through a job or prospect that they see; the subqueries run under those tables' policies.
-- One that a rep tied to the customer just by typing their details does not count, or a guess would open the record.
-- velocity.customers_in_sight() in customer_search.sql repeats this rule; a test holds the two equal.
-- `offset 0` has Postgres look up each customer's jobs. Without it, it may first list every job that the rep sees.
create policy may_read on customers for select using (
    (select velocity.has_role('admin', 'dispatcher', 'service'))
    or ((select velocity.has_role('staff')) and (
        exists (select from jobs j where j.customer_id = customers.id and not j.hides_customer offset 0)
        or exists (
            select from prospects p where p.customer_record_id = customers.id and not p.hides_customer
            and p.assignee_id = (select velocity.membership_id())
        )
    ))
);

-- Staff make and add to customers only by way of their jobs and prospects: see details.sql.
create policy may_create on customers for insert with check ((select velocity.has_role('admin', 'dispatcher', 'service')));
create policy may_change on customers for update using ((select velocity.has_role('admin', 'dispatcher', 'service')));
create policy may_delete on customers for delete using ((select velocity.has_role('admin', 'service')));

-- `merged_into_id` and `merge_record` cannot be updated: merging.sql sets them.
grant select, insert, delete, update (name, phones, emails, addresses) on customers to :web_role;

create function velocity.settle_customer() returns trigger language plpgsql as $$
begin
    if tg_op = 'UPDATE' then
        new.version := old.version + 1;
    elsif new.merged_into_id is not null or new.merge_record is not null then
        raise insufficient_privilege using message = 'A new customer cannot be a merged one.';
    end if;
    return new;
end $$;

create trigger settle_update before update on customers for each row execute function velocity.settle_customer();
create trigger settle_insert before insert on customers for each row
    when (new.merged_into_id is not null or new.merge_record is not null) execute function velocity.settle_customer();

-- What a trigger copies from a job or prospect is in that row's own entry already.
call velocity.audit_deletions('customers', label => '{name}', omit => '{version,search,merge_record}');
create trigger audit_insert after insert on customers referencing new table as whole_rows
    for each statement when (pg_trigger_depth() = 0)
    execute function velocity.record_changes('{name}', '{version,search,merge_record}');
create trigger audit_update after update on customers referencing old table as old_rows new table as new_rows
    for each statement when (pg_trigger_depth() = 0)
    execute function velocity.record_changes('{name}', '{version,search,merge_record}');
