"""How the job list reaches few jobs among many. Each helper here chooses a plan, and none changes a result.

Postgres reads jobs in the list's order until a page is full. That is best when many match, and reads the whole history
when none does. It cannot tell which, since it knows neither one organisation's habits nor which values go together.
"""

from datetime import datetime, timedelta
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import BooleanField, Func, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.utils import create_namedtuple_class
from django.utils import timezone

from accounts.guard.identity import Identity
from dashboards.common.search import IsAmong, Likely
from dashboards.jobs.models import Job, JobQuerySet
from velocity.database import scope
from velocity.database.rows import rows

# Fewer jobs than this in some state are all fetched and then sorted.
FEW_IN_A_STATE = 400
# With more matches than this, finding the oldest and the newest costs more than it is likely to save.
MAX_SPANNED = 30_000
# No visit lasts longer, so looking back this far misses none.
MAX_VISIT_SPAN = timedelta(hours=745)
VISITED = """
select job_id from visits
where org_id = %s and status <> 'cancelled' and starts_at < %s and ends_at > %s and starts_at > %s
"""
# No job with one of those visits was created later. See visits/sql/finding_visits.sql.
LATEST_CREATED = f"""
select greatest(%s + interval '24 hours', max(created_at))
from jobs where id = any (array({VISITED} and predates_job))
"""
# The condition of the index `jobs_by_state`. A query must repeat it to use that index.
BY_STATE = Q(Func("status", template="length(%(expressions)s) <> 0", output_field=BooleanField()))
# How long before a visit its job was usually created.
USUAL_NOTICE = timedelta(days=7)
# For someone in more teams, reading the whole organisation's jobs in order is as quick.
MAX_TEAMS_READ_APART = 4
# The three ways in which a rep sees a job, each read from its own index. The teams' page bounds the other two.
IN_SIGHT_BY_TIME = """
with listed as not materialized ({listed}), of_teams as materialized (
    select found.* from unnest(%s::uuid[]) team, lateral (select * from listed where team_id = team {first}) found
    {first}
), near as not materialized (
    select * from listed
    where created_at {within} (select coalesce((select created_at from of_teams {last}), '{no_bound}'))
)
select {columns} from (
    select * from of_teams
    union (select * from near where assignee_id = %s {first})
    union select * from near where id = any ((select velocity.crew_job_ids())::uuid[])
) found {first}
"""


def sample_for(identity: Identity) -> JobQuerySet:
    """Jobs that are like all those that this person sees, and that one index holds together."""
    jobs = Job.objects.here()
    if identity.is_office:
        return jobs
    teams = identity.team_ids()
    return jobs.filter(team_id=teams[0]) if teams else jobs.filter(assignee_id=identity.membership_id)


def first_in_sight(identity: Identity, ordered: QuerySet[Any, Any], count: int) -> list[Any]:
    """The first of these named tuples, which are in order of creation, without passing over other teams' jobs."""
    columns, is_newest_first = list(ordered.query.selected or ()), str(ordered.query.order_by[0]).startswith("-")
    order = "order by created_at desc, id desc" if is_newest_first else "order by created_at, id"
    listed, values = ordered.order_by().values(*columns, "team_id", "assignee_id").query.sql_with_params()
    sql = IN_SIGHT_BY_TIME.format(
        listed=listed,
        columns=", ".join(columns),
        first=f"{order} limit {count}",
        last=f"{order} offset {count - 1}",
        within=">=" if is_newest_first else "<=",
        no_bound="-infinity" if is_newest_first else "infinity",
    )
    return rows(create_namedtuple_class(*columns), sql, [*values, identity.team_ids(), identity.membership_id])


def in_sight(identity: Identity) -> Q:
    """`visible_to()` for a rep, with the ids of their crew's jobs as a value. Postgres hashes only such a list."""
    [(crewed,)] = rows(tuple, "select velocity.crew_job_ids()::text")
    is_crew = Q(IsAmong("pk", RawSQL("%s::uuid[]", [crewed])))
    return Q(assignee_id=identity.membership_id) | Q(team_id__in=identity.team_ids()) | is_crew


def in_state(identity: Identity, state: Q) -> Q:
    """`state` tests the status and the outcome, which the index `jobs_by_state` holds in this order."""
    alike = sample_for(identity).filter(state, BY_STATE).order_by("team_id", "assignee_id")
    if alike.values_list("team_id")[FEW_IN_A_STATE : FEW_IN_A_STATE + 1]:
        return Q(Likely(state))
    return Q(IsAmong("pk", ArraySubquery(Job.objects.visible_to(identity).filter(state, BY_STATE).values("pk"))))


def span_of(words: str, also: str | None) -> Q:
    """From the oldest job that a search finds to the newest, since the matches may all be long ago."""
    with scope.cursor() as cursor:
        cursor.execute(
            "select * from velocity.span_of_jobs(velocity.search_query(%s, %s::text::tsquery), %s)",
            [words, also, MAX_SPANNED],
        )
        oldest, newest = cursor.fetchone()
    return Q(created_at__range=(oldest, newest)) if oldest else Q()


def newest_visited(identity: Identity, start: datetime, end: datetime) -> Q | None:
    """The newest part of `visited()`, in which so many jobs match that reading them in order soon fills a page."""
    bounds = [identity.org_id, end, start, start - MAX_VISIT_SPAN]
    has_visit = RawSQL(f'exists ({VISITED} and job_id = "jobs"."id" offset 0)', bounds, BooleanField())
    newest = Q(Likely(has_visit), created_at__gte=start - USUAL_NOTICE)
    if end > timezone.now():
        return newest
    [(latest,)] = rows(tuple, LATEST_CREATED, [end, *bounds])
    return newest & Q(created_at__lte=latest) if latest < end + USUAL_NOTICE else None


def visited(identity: Identity, start: datetime, end: datetime) -> Q:
    """Jobs with a booked or finished visit between these times."""
    if min(end, timezone.now()) - start > MAX_VISIT_SPAN:
        return Q(pk__in=RawSQL(VISITED, [identity.org_id, end, start, start - MAX_VISIT_SPAN]))
    # As an array, the visits are read first. Otherwise Postgres may walk back through every newer job.
    visits = "array(select job_id from velocity.visits_between(%s, %s, %s) where status <> 'cancelled')"
    return Q(IsAmong("pk", RawSQL(visits, [identity.org_id, start, end])))
