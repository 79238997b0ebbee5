"""Money collected, less refunds, from `payment_rollups` alone. Both ends of a period are included."""

from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Sum

from dashboards.payments.models import PaymentRollup


def _between(first: date | None, last: date | None) -> QuerySet[PaymentRollup]:
    return PaymentRollup.objects.here().filter(period__range=(first or date.min, last or date.max))


def collected(first: date | None, last: date | None) -> Decimal | None:
    """None if there was no payment or refund in the period."""
    sums = _between(first, last).aggregate(count=Sum("entries"), amount=Sum("collected"))
    return sums["amount"] if sums["count"] else None


def collected_by_day(first: date | None, last: date | None) -> dict[date, Decimal]:
    days = _between(first, last).values("period").annotate(count=Sum("entries"), amount=Sum("collected"))
    return dict(days.filter(count__gt=0).order_by("period").values_list("period", "amount"))
