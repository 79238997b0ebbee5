"""Questions to Postgres's own catalogue. Each query lists what breaks one rule, so a new table is tested unasked."""

REACHABLE = """
select c.oid, c.oid::regclass::text as name, c.relkind, c.relrowsecurity, c.reloptions
from pg_class c join pg_namespace n on n.oid = c.relnamespace
where n.nspname not in ('pg_catalog', 'information_schema') and c.relkind in ('r', 'p', 'v', 'm', 'f')
  and c.relname not in ('django_migrations', 'django_content_type')
  and (has_any_column_privilege('velocity_web', c.oid, 'select, insert, update')
       or has_table_privilege('velocity_web', c.oid, 'delete'))
"""
OUR_FUNCTIONS = """
select p.* from pg_proc p join pg_namespace n on n.oid = p.pronamespace
where n.nspname not in ('pg_catalog', 'information_schema')
"""
TENANT_TABLES = f"""
select r.* from ({REACHABLE}) r join pg_attribute a on a.attrelid = r.oid and a.attname = 'org_id' where relkind = 'r'
"""
# A column is secret by its name, by being text in a table named sensitive, or by having a reader.
SECRET_NAME = "password|secret|token|digest"
SECRETS = f"""
select c.oid, c.relname::text as name, attnum, attname::text
from pg_class c join pg_attribute on attrelid = c.oid and attnum > 0 and not attisdropped
where relnamespace = 'public'::regnamespace and relkind in ('r', 'p', 'v', 'm') and (
    attname ~ '{SECRET_NAME}|seed'
    or (relname ~ 'sensitive' and atttypid in ('text'::regtype, 'varchar'::regtype, 'jsonb'::regtype))
    or exists (select from pg_proc where proname = concat_ws('_', 'read', relname, attname))
)
"""
FENCE = "= ( SELECT velocity.org_id() AS org_id))"
SIGN_IN_GATE = " OR ( SELECT velocity.has_role(VARIADIC ARRAY[''identity''::text]) AS has_role))"
# Velocity's own receipts and queues, and each person's choice of mail. None holds anything that someone wrote.
DELETED_UNRECORDED = [
    "assignment_notices",
    "assignment_opt_outs",
    "discarded_photos",
    "import_batches",
    "sign_ins",
    "submissions",
    "visit_notices",
    "visit_reminders",
    "weekly_mails",
]

RULES = {
    "a reachable table has row-level security and a policy": f"""
        select name from ({REACHABLE}) r
        where relkind <> 'v' and not (relrowsecurity and exists (select from pg_policy where polrelid = r.oid))
    """,
    "a reachable view runs as its caller or is a barrier": f"""
        select name from ({REACHABLE}) r
        where relkind = 'v' and not coalesce(reloptions && '{{security_invoker=true,security_barrier=true}}', false)
    """,
    "a tenant table is fenced by a restrictive policy": f"""
        select name from (
            select oid, name, 'org_id' as fenced from ({TENANT_TABLES}) t
            union all select 'organisations'::regclass, 'organisations', 'id'
        ) r where not exists (
            select from pg_policy where polrelid = r.oid and not polpermissive and polcmd = '*' and polwithcheck is null
            and pg_get_expr(polqual, polrelid) in (
                '(' || fenced || ' {FENCE}', '((' || fenced || ' {FENCE}{SIGN_IN_GATE}'
            )
        )
    """,
    "a permissive policy serves one command, and is its only one": """
        select polrelid::regclass::text from pg_policy where polpermissive
        group by polrelid, polcmd having count(*) > 1 or polcmd = '*'
    """,
    "no policy is a constant": """
        select polrelid::regclass || '.' || polname from pg_policy
        where 'true' in (pg_get_expr(polqual, polrelid), pg_get_expr(polwithcheck, polrelid))
    """,
    "a policy reads each claim once per statement": r"""
        select tablename || '.' || policyname from pg_policies
        where concat(qual, with_check) ~ '(?<!SELECT )velocity\.\w+\('
    """,
    "a column that a policy reads is indexed": """
        select distinct d.refobjid::regclass || '.' || a.attname
        from pg_depend d join pg_attribute a on a.attrelid = d.refobjid and a.attnum = d.refobjsubid
        where d.classid = 'pg_policy'::regclass and d.refclassid = 'pg_class'::regclass and not exists (
            select from pg_index i where i.indrelid = d.refobjid and a.attnum = any (i.indkey) and i.indpred is null
        )
    """,
    "a row cannot change organisation": f"""
        select name from ({TENANT_TABLES}) r
        where has_column_privilege('velocity_web', oid, 'org_id', 'update')
           or not exists (select from pg_trigger where tgrelid = r.oid and tgname = 'refuse_move')
    """,
    "a key between tenant tables, or unique within one, includes the organisation": f"""
        select conname::text from pg_constraint c join pg_attribute a on a.attrelid = conrelid and attname = 'org_id'
        where conrelid in (select oid from ({TENANT_TABLES}) t) and not attnum = any (conkey)
          and (contype = 'u' or (contype = 'f' and confrelid in (select oid from ({TENANT_TABLES}) t)))
    """,
    "a write to a table with triggers is held to one token, from its first trigger to its last": f"""
        select name from ({REACHABLE}) r join pg_trigger on tgrelid = r.oid
        where not tgisinternal and tgname <> 'refuse_move' group by name
        having (min(tgname), max(tgname)) <> ('a_write_begins', 'write_ends')
    """,
    "a deferred trigger, which runs after its statement, reads no claim": r"""
        select tgname::text from pg_trigger join pg_proc p on p.oid = tgfoid
        where tgdeferrable
          and prosrc ~ 'velocity\.(claims|org_id|user_id|membership_id|has_role|first_role|team_ids|bearer)\('
    """,
    "a decimal, date or time that the web role writes has its range checked": f"""
        select name || '.' || attname from ({REACHABLE}) r join pg_attribute on attrelid = r.oid
        where attnum > 0 and attgenerated = '' and has_column_privilege('velocity_web', r.oid, attnum, 'insert, update')
          and atttypid = any ('{{numeric,float4,float8,date,timestamp,timestamptz}}'::regtype[])
          and not exists (
              select from pg_constraint where conrelid = r.oid and contype = 'c' and conname = attname || '_in_range'
          )
    """,
    "a version that the web role can insert starts at 1": f"""
        select name from ({REACHABLE}) r join pg_attribute on attrelid = r.oid and attname = 'version' and attnotnull
        where has_column_privilege('velocity_web', r.oid, attnum, 'insert')
          and not exists (select from pg_trigger where tgrelid = r.oid and tgname = 'start_version')
    """,
    "a deletion is audited, whether direct or by cascade": f"""
        select name from ({TENANT_TABLES}) r
        where name <> all ('{{{",".join(DELETED_UNRECORDED)}}}')
          and (has_table_privilege('velocity_web', oid, 'delete')
               or exists (select from pg_constraint where conrelid = r.oid and confdeltype = 'c'))
          and not exists (select from pg_trigger where tgrelid = r.oid and tgname = 'audit_delete')
    """,
    "a column that names who acted is compared with the bearer": rf"""
        select name || '.' || attname from ({TENANT_TABLES}) r join pg_attribute on attrelid = r.oid,
             (values ('insert'), ('update')) written (command)
        where attname ~ '^(author|actor|sender|.+_by)_id$'
          and has_column_privilege('velocity_web', r.oid, attnum, command) and not exists (
              select from pg_policies where tablename = name and cmd = upper(command)
              and coalesce(with_check, qual) ~ (attname || ' = \( SELECT velocity\.membership_id\(')
          )
    """,
    "a secret column cannot be selected": f"""
        select name || '.' || attname from ({SECRETS}) s
        where has_column_privilege('velocity_web', oid, attnum, 'select')
    """,
    "no reachable view is built on a secret column": f"""
        with recursive built (oid, attnum) as (
            select oid, attnum::integer from ({SECRETS}) s
            union
            select w.ev_class, null from built b
            join pg_depend d on d.classid = 'pg_rewrite'::regclass and d.refclassid = 'pg_class'::regclass
                and d.refobjid = b.oid and (b.attnum is null or d.refobjsubid in (b.attnum, 0))
            join pg_rewrite w on w.oid = d.objid
        )
        select name from ({REACHABLE}) r where oid in (select oid from built where attnum is null)
    """,
    "the audit log leaves out every secret column": f"""
        select name || '.' || attname from ({SECRETS}) s join pg_trigger on tgrelid = s.oid and tgname ~ '^audit_'
        where attname !~ '{SECRET_NAME}' and split_part(encode(tgargs, 'escape'), '\\000', 2) !~ attname
    """,
    "what is open to the identity scope says which tasks may do it": f"""
        select polrelid::regclass || '.' || polname from pg_policy p
        where polpermissive
          and concat(pg_get_expr(polqual, polrelid), pg_get_expr(polwithcheck, polrelid)) ~ '''identity'''
          and not exists (
              select from pg_policy where (polrelid, polcmd) = (p.polrelid, p.polcmd) and polname ~ '^task_may_'
          )
        union all
        select proname::text from ({OUR_FUNCTIONS}) p
        where prosecdef and prosrc ~ '''identity''' and prosrc !~ 'has_no_task'
          and has_function_privilege('velocity_web', oid, 'execute')
    """,
    "a definer pins its search path": f"""
        select proname::text from ({OUR_FUNCTIONS}) p
        where prosecdef and not coalesce('search_path=pg_catalog, pg_temp' = any (proconfig), false)
    """,
    "no definer is open to PUBLIC": f"""
        select proname::text from ({OUR_FUNCTIONS}) p
        where prosecdef and has_function_privilege('public', oid, 'execute')
    """,
}


def breaches(connection, rule):
    return [name for (name,) in connection.execute(RULES[rule])]


def reachable(connection):
    return [name for (name,) in connection.execute(f"select name from ({REACHABLE}) r order by name")]
