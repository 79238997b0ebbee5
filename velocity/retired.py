"""Released constants that Velocity no longer uses. `velocity/moves.py` serves them under their old names."""

OWED_JOB_COLUMNS = [
    "reference",
    "title",
    "customer_name",
    "customer_phone",
    "customer_email",
    "team__name",
    "assignee__name",
]
BOARD_JOB_COLUMNS = ["reference", "title", "customer_name", "address", "assignee", "team"]
OF_TEAM = """
coalesce(
    (select bool_or(p.membership_id = any(array(select membership_id from team_members where team_id = %s)))
     from visit_people p where p.org_id = "visits"."org_id" and p.visit_id = "visits"."id"),
    (select j.team_id = %s from jobs j where j.id = "visits"."job_id")
)
"""
IS_ON_IT = """
select bool_or(p.membership_id = %s) from visit_people p
where p.org_id = "visits"."org_id" and p.visit_id = "visits"."id"
"""
