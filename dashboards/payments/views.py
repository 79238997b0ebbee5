"""The office's payment pages."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any
from urllib.parse import quote
from uuid import UUID, uuid4

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from accounts.forms.idempotency import insert_once
from accounts.guard.identity import Request
from dashboards.common import export, periods
from dashboards.common.paging import page_of
from dashboards.jobs.models import Job
from dashboards.months import closing
from dashboards.payments import currencies, ledger, rollups, suggestions
from dashboards.payments.forms import MatchForm, PaymentForm
from dashboards.payments.models import Payment, Problem, StripeEvent

HEADERS = ["Received", "Job", "Customer", "Amount", "Method", "Note", "Stripe payment", "Paid by"]
STRIPE_PAYMENTS = "https://dashboard.stripe.com/payments/"
UNMATCHED_HEADERS = ["When", "Amount", "Currency", "Reason", "Stripe payment", "Job named"]


@dataclass(frozen=True)
class Unmatched:
    event: StripeEvent
    form: MatchForm | None
    # The jobs that owe exactly this amount.
    suggested: list[Job] = field(default_factory=list)

    @property
    def reason(self) -> str:
        is_dispute = self.event.problem == Problem.NO_PAYMENT and self.event.dispute_id
        return "Dispute of an unknown payment" if is_dispute else self.event.get_problem_display()

    @property
    def stripe_url(self) -> str:
        return STRIPE_PAYMENTS + quote(self.event.stripe_payment, safe="")

    @property
    def amount(self) -> Decimal:
        event = self.event
        return currencies.from_stripe(event.paid or -event.refund_amount or -event.disputed, event.currency)


@require_safe
def payment_list(request: Request) -> HttpResponseBase:
    period = periods.chosen(request.GET, request.identity.today())
    payments = Payment.objects.here().received_between(period.first, period.last).select_related("job")
    if export.is_requested(request) and not period.error:
        columns = ("received_at", "job__reference", "job__customer_name", "amount", "method", "note", "stripe_payment")
        rows = payments.order_by("-received_at").values_list(*columns, "payer")
        return export.download(request, "payments", HEADERS, rows.iterator())
    context = {
        "period": period,
        "page": page_of(payments, request.GET, by="received_at"),
        "collected": rollups.collected(period.first, period.last) if request.identity.is_admin else None,
    }
    return render(request, "payments/list.html", context, status=400 if period.error else 200)


@require_http_methods(["GET", "HEAD", "POST"])
def record(request: Request, job_id: UUID) -> HttpResponse:
    job = get_object_or_404(Job.objects.here(), pk=job_id)
    form = PaymentForm(request.POST if request.method == "POST" else None, initial={"id": _page_key(request)})
    if not form.is_valid():
        return render(request, "payments/record.html", {"job": job, "form": form})
    payment = form.payment(job)
    with closing.error_on(form, "received_on"):
        insert_once(payment)
    if form.errors:
        return render(request, "payments/record.html", {"job": job, "form": form})
    earlier = Payment.objects.here().filter(pk=payment.pk).first()
    if earlier is None or _as_typed(earlier) != _as_typed(payment):
        # This may be a correction, and recording both would count the money twice.
        form.renew_id()
        context = {"job": job, "form": form, "was_sent_before": True, "earlier": earlier}
        return render(request, "payments/record.html", context, status=409)
    messages.success(request, "Payment recorded." if payment.amount > 0 else "Refund recorded.")
    return redirect(job)


def _page_key(request: Request) -> UUID:
    """Back fetches the form again. With its key in the address it is the same form, so a correction is noticed."""
    try:
        return UUID(request.GET.get("key", ""))
    except ValueError:
        return uuid4()


def _as_typed(payment: Payment) -> tuple[Any, ...]:
    day = timezone.localdate(payment.received_at)
    return payment.job_id, payment.amount, day, payment.method, payment.payer, payment.note


@require_safe
def unmatched(request: Request) -> HttpResponseBase:
    if export.is_requested(request):
        events = _unmatched_events(request).order_by("-happened_at").iterator()
        return export.download(request, "payments-not-counted", UNMATCHED_HEADERS, map(_unmatched_cells, events))
    page, currency = page_of(_unmatched_events(request), request.GET, by="happened_at"), request.identity.currency
    rows = [Unmatched(event, MatchForm() if event.paid and event.currency == currency else None) for event in page.rows]
    context = {"page": page, "rows": _with_suggestions(rows), "is_dismissed": "dismissed" in request.GET}
    return render(request, "payments/unmatched.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
def match(request: Request, event_id: UUID) -> HttpResponse:
    event = get_object_or_404(StripeEvent.objects.about_payments(), pk=event_id)
    named = request.POST.get("suggested") or request.POST.get("job", "")
    form = MatchForm({"job": named} if request.method == "POST" else None)
    if form.is_valid():
        with closing.error_on(form, "job"):
            ledger.settle(event.stripe_payment, form.cleaned_data["job"])
    if not form.is_valid():
        return render(request, "payments/match.html", {"row": _with_suggestions([Unmatched(event, form)])[0]})
    if Payment.objects.here().filter(stripe_payment=event.stripe_payment).exists():
        messages.success(request, "The payment now counts for that job.")
    else:
        messages.error(request, "Only a payment in your own currency can count for a job.")
    return redirect("payments:unmatched")


@require_POST
def dismiss(request: Request, event_id: UUID) -> HttpResponse:
    event = get_object_or_404(StripeEvent.objects.here(), pk=event_id)
    StripeEvent.objects.waiting().filter(stripe_payment=event.stripe_payment).update(problem=Problem.DISMISSED)
    messages.success(request, "Dismissed.")
    return redirect("payments:unmatched")


def _unmatched_events(request: Request) -> Any:
    if "dismissed" in request.GET:
        return StripeEvent.objects.here().filter(problem=Problem.DISMISSED)
    return StripeEvent.objects.waiting()


def _unmatched_cells(event: StripeEvent) -> list[Any]:
    row = Unmatched(event, None)
    return [event.happened_at, round(row.amount, 2), event.currency, row.reason, event.stripe_payment, event.job_named]


def _with_suggestions(rows: list[Unmatched]) -> list[Unmatched]:
    owing = suggestions.jobs_owing({row.amount for row in rows if row.form})
    for row in rows:
        row.suggested.extend(owing.get(row.amount, []) if row.form else [])
    return rows
