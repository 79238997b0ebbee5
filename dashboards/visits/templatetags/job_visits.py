from uuid import UUID

from django import template
from django.db.models import QuerySet

from accounts.guard.identity import Identity
from dashboards.jobs.models import Job
from dashboards.visits.booking import lacks_next_visit
from dashboards.visits.models import Span, Visit
from dashboards.visits.times import When
from velocity.database.compiled import compiled_query

register = template.Library()
register.filter(lacks_next_visit)
MAX_SHOWN = 100


@compiled_query
def _latest_visits(job_id: UUID) -> QuerySet[Visit]:
    return Visit.objects.filter(job_id=job_id).with_people_names().order_by("-starts_at", "-id")[:MAX_SHOWN]


@register.simple_tag
def visits_of(job: Job) -> list[Visit]:
    """In order of time. Of very many, the latest."""
    visits = _latest_visits(job.id)
    for visit in visits:
        visit.job = job
    return visits[::-1]


@register.filter
def span(visit: Span) -> str:
    return str(When.of(visit))


@register.filter
def hours(visit: Span) -> str:
    """Without the day, unless it takes several."""
    return When.of(visit).hours() if visit.first_day == visit.last_day else span(visit)


@register.filter
def whole_days(visit: Span) -> When:
    return When.on(visit.first_day, visit.last_day)


@register.filter
def changeable_by(visit: Visit, identity: Identity) -> bool:
    return visit.may_be_changed_by(identity)


@register.filter
def people_besides(visit: Visit, person_id: UUID) -> list[str]:
    names = getattr(visit, "people_names", None)
    if names is None:
        return [person.name for person in visit.people if person.id != person_id]
    return [name for each, name in names.items() if each != str(person_id)]
