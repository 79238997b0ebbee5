"""How the job list reaches few jobs among many. Each helper here chooses a plan, and none changes a result.

Postgres reads jobs in the list's order until a page is full. That is best when many match, and reads the whole history
when none does. It cannot tell which, since it knows neither one organisation's habits nor which values go together.
"""

from datetime import datetime, timedelta

from django.utils import timezone

from accounts.guard.identity import Identity
from dashboards.common import search
from dashboards.common.search import Among, Likely, Words
from dashboards.jobs.sight import seen_by
from velocity.database.fragments import Sql, all_of
from velocity.database.plans import kept_plans

NOTHING = Among("false")
# Fewer jobs than this in some state are all fetched and then sorted.
FEW_IN_A_STATE = 400
# With more matches than this, finding the oldest and the newest costs more than it is likely to save.
MAX_SPANNED = 30_000
# How long before a visit its job was usually created.
USUAL_NOTICE = timedelta(days=7)
# Over a longer time there are too many visits to read before the jobs.
LONG_TIME = timedelta(days=32)
HAS_VISIT = """exists (
    select from visits v where v.org_id = jobs.org_id and v.job_id = jobs.id
    and v.status <> 'cancelled' and v.ends_at > %s and v.starts_at < %s offset 0
)"""
# The ids of the matches if they are few, and the times between which they were created if they are not too many.
LOOK_UP = """
select case when cardinality(ids) <= %s then ids::text end, oldest, newest
from velocity.matching_jobs(%s, case when are_recent then %s else %s end, %s::text::tsquery, %s)
"""


def of_organisation(identity: Identity) -> Sql:
    return Sql("jobs.org_id = %s", identity.org_id)


def sample_for(identity: Identity) -> Sql:
    """Jobs that are like all those that this person sees, and that one index holds together."""
    if identity.is_office:
        return of_organisation(identity)
    column, value = ("team_id", teams[0]) if (teams := identity.team_ids()) else ("assignee_id", identity.membership_id)
    return Sql(f"%s and jobs.{column} = %s", of_organisation(identity), value)


@kept_plans()
def in_state(identity: Identity, state: Sql) -> Sql:
    """`state` tests the status and the outcome."""
    # A query must repeat the condition of `jobs_by_state` to use that index, and its order makes sure that it does.
    indexed = Sql("select id from jobs where %s and length(status) <> 0", state)
    [(ids,)] = Sql(
        f"""
        select case when count(*) <= {FEW_IN_A_STATE} then coalesce(array_agg(id), '{{}}')::text end
        from (%s and %s order by team_id, assignee_id limit {FEW_IN_A_STATE + 1}) alike
        """,
        indexed,
        sample_for(identity),
    ).rows()
    if ids is None:
        return Likely(state)
    if not identity.is_office:
        in_sight = all_of([of_organisation(identity), seen_by(identity.membership_id, identity.team_ids())])
        [(ids,)] = Sql("select array(%s and %s)::text", indexed, in_sight).rows()
    return _among(ids, state)


@kept_plans()
def found_by(identity: Identity, words: Words, test: Sql | None = None) -> Sql:
    """Jobs that have `words`. Of those, only the ones that pass `test`.

    A job that passes `test` must have them, since jobs that are read in order are asked nothing else.
    """
    is_match, few = test or words.found_in("jobs"), search.MAX_INDEXED_MATCHES
    sample = Sql("select created_at, %s as is_match from jobs where %s", is_match, sample_for(identity))
    look_up = Sql(LOOK_UP, few, words.text, few + 1, MAX_SPANNED, words.also, words.in_titles)
    ids, oldest, newest = search.unless_common(sample, look_up)
    if ids:
        return _among(ids, test)
    return Likely(is_match, within=Sql("jobs.created_at between %s and %s", oldest, newest) if oldest else None)


def _among(ids: str, test: Sql | None) -> Among:
    if ids == "{}":
        return NOTHING
    return Among("jobs.id = any (%s::uuid[]) and %s", ids, Likely(test) if test else Sql("true"))


def _visited(identity: Identity, start: datetime, end: datetime) -> Sql:
    visits = "select job_id from velocity.visits_between(%s, %s, %s) where status <> 'cancelled'"
    return Sql(visits, identity.org_id, start, end)


def visited(identity: Identity, start: datetime, end: datetime) -> Sql:
    """Jobs with a booked or finished visit between these times."""
    if min(end, timezone.now()) - start > LONG_TIME:
        return Sql("jobs.id in (%s)", _visited(identity, start, end))
    # As an array, the visits are read first. Otherwise Postgres may walk back through every newer job.
    return Among("jobs.id = any (array(%s))", _visited(identity, start, end))


@kept_plans()
def newest_visited(identity: Identity, start: datetime, end: datetime) -> Sql | None:
    """The newest part of `visited()`, in which so many jobs match that reading them in order soon fills a page."""
    has_visit, since = Sql(HAS_VISIT, start, end), start - USUAL_NOTICE
    if end > timezone.now():
        return Likely(has_visit, within=Sql("jobs.created_at >= %s", since))
    # No job with one of those visits was created later. See visits/sql/finding_visits.sql.
    created = "select greatest(%s + interval '24 hours', max(created_at)) from jobs where id = any (array(%s))"
    [(latest,)] = Sql(created, end, Sql("%s and predates_job", _visited(identity, start, end))).rows()
    if latest >= end + USUAL_NOTICE:
        return None
    return Likely(has_visit, within=Sql("jobs.created_at between %s and %s", since, latest))
