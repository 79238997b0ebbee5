from contextlib import suppress
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from accounts.admin_site.model_admins import ReadOnlyAdmin, RollupAdmin, TenantAdmin
from accounts.admin_site.paginator import CappedPaginator
from accounts.forms.locking import OptimisticLockForm
from dashboards.jobs.models import Job
from dashboards.payments import ledger
from dashboards.payments.forms import METHODS_BY_HAND
from dashboards.payments.locks import lock_jobs
from dashboards.payments.models import OwedRollup, Payment, PaymentRollup, StripeEvent, WriteOff


@admin.register(Payment)
class PaymentAdmin(TenantAdmin):
    form = OptimisticLockForm
    paginator = CappedPaginator
    list_display = ["received_at", "job", "amount", "method", "payer", "note"]
    list_filter = ["method", "payer"]
    list_select_related = ["job"]
    ordering = ["-received_at", "-id"]
    search_fields = ["job__reference__icontains", "note", "stripe_payment__icontains"]
    search_help_text = "Note, Stripe payment, or the job's reference, title, customer, phone or address"
    autocomplete_fields = ["job"]

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        found, _ = super().get_search_results(request, queryset, search_term)
        if search_term.strip():
            found |= queryset.filter(job__in=Job.objects.here().matching(search_term))
        return found, False

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> Payment | None:
        payment = super().get_object(request, object_id, from_field)
        if payment and request.method == "POST":
            # Before the form locks the row, to keep the order of locks.py.
            jobs = {payment.job_id}
            with suppress(ValueError):
                jobs.add(UUID(request.POST.get("job", "")))
            if payment.stripe_payment:
                ledger.lock_payment(payment.stripe_payment)
            lock_jobs(jobs)
        return payment

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        for stripe_payment in sorted(set(queryset.values_list("stripe_payment", flat=True)) - {""}):
            ledger.lock_payment(stripe_payment)
        lock_jobs(queryset.values_list("job_id", flat=True))
        super().delete_queryset(request, queryset)

    def get_readonly_fields(self, request: HttpRequest, obj: Payment | None = None) -> list[str]:
        return ["amount", "method", "received_at", "stripe_payment"] if obj and obj.stripe_payment else []

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **options: Any) -> forms.Field | None:  # type: ignore[override]
        if db_field.name == "method":
            options["choices"] = METHODS_BY_HAND
        return super().formfield_for_choice_field(db_field, request, **options)

    def save_model(self, request: HttpRequest, obj: Payment, form: Any, change: bool) -> None:
        if obj.stripe_payment and "job" in form.changed_data:
            ledger.settle(obj.stripe_payment, obj.job_id)  # Its refunds move with it.
        super().save_model(request, obj, form, change)


@admin.register(WriteOff)
class WriteOffAdmin(ReadOnlyAdmin):
    introduction = "They are made and undone under Payments on a job's page."
    paginator = CappedPaginator
    list_display = ["created_at", "job", "amount", "reason"]
    list_select_related = ["job"]
    ordering = ["-created_at", "-id"]
    search_fields = ["job__reference__icontains", "reason"]


@admin.register(StripeEvent)
class StripeEventAdmin(ReadOnlyAdmin):
    introduction = "What Stripe has reported. An event's amounts are in its currency's smallest unit, such as cents."
    has_history = False
    paginator = CappedPaginator
    list_display = ["event_id", "type", "happened_at", "stripe_payment", "job_named", "problem"]
    list_filter = ["problem"]
    ordering = ["-happened_at", "-id"]
    search_fields = ["event_id__icontains", "stripe_payment__icontains"]


@admin.register(OwedRollup)
class OwedRollupAdmin(RollupAdmin):
    paginator = CappedPaginator
    list_display = ["rollup_type", "period", "jobs", "owed", "is_merged"]
    ordering = ["-rollup_type", "-period"]


@admin.register(PaymentRollup)
class PaymentRollupAdmin(RollupAdmin):
    list_display = ["period", "entries", "collected", "is_merged"]
    ordering = ["-period"]
