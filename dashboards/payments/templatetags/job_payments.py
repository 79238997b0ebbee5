from typing import Any
from uuid import uuid4

from django import template
from django.db.models import Count, QuerySet

from dashboards.jobs.models import Job
from dashboards.payments import pay_links
from dashboards.payments.balances import Balance
from dashboards.payments.models import OwnBalance, StripeEvent
from velocity.database.compiled import compiled_query

MAX_OWN_BALANCES = 50

register = template.Library()


@register.simple_tag
def balance_of(job: Job) -> Balance:
    return Balance.of(job)


@register.simple_tag
def new_page_key() -> str:
    return str(uuid4())


@register.simple_tag
def own_balances() -> list[tuple[OwnBalance, str]]:
    """What the signed-in customer owes, oldest first, each with the address at which to pay it."""
    balances = OwnBalance.objects.order_by("counted_at")[:MAX_OWN_BALANCES]
    return [(each, pay_links.for_job(each.payment_link, each.id, each.reference)) for each in balances]


@register.simple_tag
def unmatched_payment_count() -> int:
    return sum(row.waiting for row in _count_waiting())


@compiled_query
def _count_waiting() -> QuerySet[StripeEvent, Any]:
    return StripeEvent.objects.waiting().values("org").annotate(waiting=Count("*")).values_list("waiting", named=True)
