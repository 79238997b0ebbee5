from dataclasses import dataclass
from decimal import Decimal

from django import template

from dashboards.jobs.models import Job
from dashboards.payments.models import Payment, StripeEvent

register = template.Library()


@dataclass(frozen=True)
class Balance:
    payments: list[Payment]
    paid: Decimal
    # None while the job has no claim amount.
    outstanding: Decimal | None
    overpaid: Decimal


@register.simple_tag
def balance_of(job: Job) -> Balance:
    payments = list(Payment.objects.here().filter(job=job).order_by("-received_at"))
    paid, zero = sum((payment.amount for payment in payments), Decimal(0)), Decimal(0)
    if job.claim_amount is None:
        return Balance(payments, paid, None, zero)
    return Balance(payments, paid, max(job.claim_amount - paid, zero), max(paid - job.claim_amount, zero))


@register.simple_tag
def unmatched_payment_count() -> int:
    return StripeEvent.objects.waiting().count()
