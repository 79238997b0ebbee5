"""Keeping the `payments` rows of one Stripe payment equal to what its events say."""

from uuid import UUID

from accounts.locks import advisory_lock
from accounts.models import Organisation
from dashboards.payments import currencies, movements
from dashboards.payments.locks import lock_jobs
from dashboards.payments.models import Method, Payment, Problem, StripeEvent
from velocity.database import scope


def record(event: StripeEvent) -> bool:
    """False if this event had arrived already."""
    payments = {event.stripe_payment}
    if event.invoice:
        # The event that names the invoice's job and the one that names its payment must not miss each other.
        lock_payment(event.invoice)
        payments.update(
            StripeEvent.objects.here().filter(invoice=event.invoice).values_list("stripe_payment", flat=True)
        )
    for stripe_payment in sorted(payments):
        lock_payment(stripe_payment)
    if StripeEvent.objects.here().filter(event_id=event.event_id).exists():
        return False
    event.save()
    for stripe_payment in sorted(payments):
        settle(stripe_payment)
    return True


def settle(stripe_payment: str, job_id: UUID | None = None) -> None:
    """Count the payment against `job_id`, else the job that it is on, else the one that it or its invoice names."""
    lock_payment(stripe_payment)
    kept = StripeEvent.objects.about_payments().filter(stripe_payment=stripe_payment)
    events = list(kept.order_by("happened_at", "event_id"))
    if not events:
        return
    rows = {row.stripe_id: row for row in Payment.objects.here().filter(stripe_payment=stripe_payment)}
    if job_id:
        lock_jobs({job_id, *(row.job_id for row in rows.values())})
    job_id = job_id or next((row.job_id for row in rows.values()), None) or _job_named_in(events)
    # One that is counted already stays so, should the organisation have changed its currency since.
    problem = "" if rows else _problem(events, job_id)
    if problem and any(event.problem == Problem.DISMISSED for event in events):
        problem = Problem.DISMISSED
    kept.exclude(problem="").update(problem="")
    if problem or job_id is None:
        telling = max(events, key=lambda event: (event.paid, event.job_named))
        kept.filter(pk=telling.pk).update(problem=problem)
        return
    for movement in movements.of(events):
        if amount := currencies.from_stripe(movement.amount, events[0].currency):
            new = Payment(method=Method.STRIPE, stripe_payment=stripe_payment, stripe_id=movement.stripe_id)
            row = rows.pop(movement.stripe_id, new)
            row.job_id, row.amount, row.received_at = job_id, amount, movement.at
            row.save()
    Payment.objects.filter(pk__in=[row.pk for row in rows.values()]).delete()


def find_job(name: str) -> UUID | None:
    """A job of this organisation, by its id, or its reference in any case."""
    try:
        as_id = UUID(name)
    except ValueError:
        as_id = None
    with scope.cursor() as cursor:
        cursor.execute("select velocity.job_named(%s, %s)", [as_id, name])
        return cursor.fetchall()[0][0]


def _job_named_in(events: list[StripeEvent]) -> UUID | None:
    names = dict.fromkeys(event.job_named for event in events if event.job_named)
    if job_id := next(filter(None, map(find_job, names)), None):
        return job_id
    invoices = {event.invoice for event in events if event.invoice}
    naming = StripeEvent.objects.here().filter(invoice__in=invoices).exclude(job_named="")
    jobs = {find_job(name) for name in naming.values_list("job_named", flat=True)} - {None}
    # One payment for the invoices of several jobs is left to the office.
    return jobs.pop() if len(jobs) == 1 else None


def _problem(events: list[StripeEvent], job_id: UUID | None) -> str:
    currency = Organisation.objects.get(pk=events[0].org_id).currency
    if any(event.currency != currency for event in events):
        return Problem.CURRENCY
    if not any(event.paid for event in events):
        return Problem.NO_PAYMENT
    return "" if job_id else Problem.NO_JOB


def lock_payment(stripe_payment: str) -> None:
    """Stripe sends the events of one payment together, and each must see those before it."""
    advisory_lock(f"stripe {scope.current_org_id()} {stripe_payment}")
