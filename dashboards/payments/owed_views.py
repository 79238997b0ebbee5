"""Who owes what, and the two ways to stop counting it."""

from datetime import date
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from accounts.forms.kept_typing import keep, kept, typed_into
from accounts.guard.identity import Request
from dashboards.common import export
from dashboards.common.sorted_paging import page_in_order
from dashboards.jobs.models import Job
from dashboards.payments import owed, owed_lines
from dashboards.payments.balances import Balance
from dashboards.payments.forms import OwedFromForm, WriteOffForm
from dashboards.payments.locks import lock_jobs
from dashboards.payments.models import JobBalance, PaymentSettings, WriteOff
from velocity.database.plans import kept_plans

AGES = {age.key: age for age in owed.AGES}


@require_safe
def owed_list(request: Request) -> HttpResponseBase:
    today, chosen = request.identity.today(), request.GET.get("age", "")
    if chosen and chosen not in AGES:
        raise BadRequest(f"`age` is one of {', '.join(AGES)}.")
    balances = owed_lines.balances(AGES.get(chosen), today)
    if export.is_requested(request):
        return export.download(request, "owed", owed_lines.HEADERS, owed_lines.all_cells(balances, today))
    return _owed_page(request, balances, today, AGES.get(chosen))


@kept_plans()
def _owed_page(request: Request, balances: QuerySet[JobBalance], today: date, chosen: owed.Age | None) -> HttpResponse:
    page = page_in_order(balances.only("counted_at", "owed"), "counted_at", request.GET)
    context = {
        "page": page,
        "lines": owed_lines.lines(page.rows, today),
        "owed": owed.report(today=today).overall,
        "chosen": chosen,
        "owed_from": PaymentSettings.current().owed_from,
    }
    return render(request, "payments/owed.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
def owed_from(request: Request) -> HttpResponse:
    initial = {"owed_from": PaymentSettings.current().owed_from}
    form = OwedFromForm(request.POST if request.method == "POST" else None, initial=initial)
    if not form.is_valid():
        return render(request, "payments/owed_from.html", {"form": form})
    PaymentSettings.change(**form.cleaned_data)
    messages.success(request, "Saved. What is owed has been counted again.")
    return redirect("payments:owed")


@require_http_methods(["GET", "HEAD", "POST"])
def write_off(request: Request, job_id: UUID) -> HttpResponse:
    if request.method == "POST":
        # So that no payment arrives between reading the balance and writing it off.
        lock_jobs([job_id])
    job = get_object_or_404(Job.objects.here(), pk=job_id)
    balance = Balance.of(job)
    initial = {"amount": balance.outstanding, **kept(request)}
    form = WriteOffForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid() and not WriteOff.objects.here().filter(pk=form.cleaned_data["id"]).exists():
        if not balance.can_be_written_off:
            form.add_error(None, "Nothing was saved: only a completed job with a balance can be written off.")
        elif form.cleaned_data["amount"] > balance.outstanding:
            form.add_error("amount", f"Only {balance.outstanding:,.2f} is outstanding.")
        else:
            WriteOff.objects.create(job=job, **form.cleaned_data)
    if not form.is_valid():
        return render(request, "payments/write_off.html", {"job": job, "balance": balance, "form": form})
    messages.success(request, "Written off.")
    return redirect(job)


@require_POST
def undo_write_off(request: Request, job_id: UUID, write_off_id: UUID) -> HttpResponse:
    job = get_object_or_404(Job.objects.here(), pk=job_id)
    lock_jobs([job.id])
    typed = typed_into(WriteOffForm(request.POST, initial={"amount": Balance.of(job).outstanding}))
    WriteOff.objects.here().filter(job=job, pk=write_off_id).delete()
    messages.success(request, "The write-off is undone.")
    keep(request, typed)
    return redirect("payments:write-off", job.id)
