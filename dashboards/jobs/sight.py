"""Which jobs a rep sees: their own, their teams', and those that they are crew on.

The read policy in sql/jobs.sql decides. These repeat it, each in a form that lets Postgres use an index.
"""

from uuid import UUID

from accounts.guard.identity import Identity
from velocity.database.fragments import Sql
from velocity.database.plans import kept_plans

# The jobs that are someone else's, with the signed-in person on one of their visits.
IS_CREW = Sql("jobs.id = any ((select velocity.crew_job_ids())::uuid[])")
# The same as a hashed set. No index can serve it, so a kept plan always reads jobs in order.
IS_CREW_HASHED = Sql("jobs.id in (select unnest((select velocity.crew_job_ids())))")
# For someone in more teams, reading the whole organisation's jobs in order is as quick.
MAX_TEAMS_READ_APART = 4
# The people whose jobs a rep may see. In each team it steps from one person to the next, through `jobs_by_state`.
HOLDERS = Sql(
    """
    with recursive holders (team, person) as (
        select team, '00000000-0000-0000-0000-000000000000'::uuid from unnest(velocity.team_ids()) team
        union all
        select team, (
            select assignee_id from jobs
            where org_id = (select velocity.org_id()) and team_id = team and assignee_id > person
              and length(status) <> 0
            order by assignee_id limit 1
        ) from holders where person is not null
    )
    select person from holders
    union select velocity.membership_id()
    union select assignee_id from jobs where %s
    """,
    IS_CREW,
)


def seen_by(rep: UUID | None, teams: list[UUID], is_crew: Sql = IS_CREW) -> Sql:
    return Sql("jobs.team_id = any (%s) or jobs.assignee_id = %s or %s", teams, rep, is_crew)


@kept_plans()
def is_crew_by_value() -> Sql:
    """IS_CREW for a query that may pass over many jobs. Postgres can both hash such a list and look it up."""
    [(ids,)] = Sql("select velocity.crew_job_ids()::text").rows()
    return Sql("jobs.id = any (%s::uuid[])", ids)


def first_in_sight(identity: Identity, where: Sql, descending: bool, count: int) -> Sql:
    """The `id` and `created_at` of a rep's newest or oldest jobs, without passing over other teams' jobs.

    Each of the three kinds is read from its own index, and the teams' page bounds the other two. The teams are in a
    subquery, since Postgres keeps no plan that it thinks dearer than one made for a known number of them.
    """
    order = "order by created_at desc, id desc" if descending else "order by created_at, id"
    within, no_bound = (">=", "-infinity") if descending else ("<=", "infinity")
    first = f"{order} limit {count}"
    return Sql(
        f"""
        with listed as not materialized (select id, created_at, team_id, assignee_id from jobs where %s),
        of_teams as materialized (
            select found.* from unnest((select %s::uuid[])) team,
                lateral (select * from listed where team_id = team {first}) found
            {first}
        ), near as not materialized (
            select * from listed where created_at {within} (
                select coalesce((select created_at from of_teams {order} offset {count - 1}), '{no_bound}')
            )
        )
        select id, created_at from (
            select * from of_teams
            union (select * from near where assignee_id = %s {first})
            union select * from near jobs where %s
        ) found {first}
        """,
        where,
        identity.team_ids(),
        identity.membership_id,
        IS_CREW,
    )
