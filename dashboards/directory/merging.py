"""Merging two customers, and undoing it."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from accounts.guard.identity import Request
from dashboards.contacts import matching
from dashboards.contacts.models import Customer
from dashboards.contacts.twins import Twin
from dashboards.directory.views import current_customer, twins_of

MAX_MATCHES = 10


@require_http_methods(["GET", "HEAD", "POST"])
def merge(request: Request, customer_id: UUID) -> HttpResponse:
    """The customer in the address is the one that is kept."""
    kept, words = current_customer(customer_id), request.GET.get("q", "").strip()
    if request.method == "POST":
        try:
            other = forms.ModelChoiceField(Customer.objects.here()).clean(request.POST.get("other"))
            if other.merged_into_id != kept.id:
                matching.merge(kept, other)
            messages.success(request, f"{other} is merged into {kept}. You can undo this on this page.")
        except forms.ValidationError:
            messages.error(request, "Nothing was merged: that customer has been merged or deleted since.")
        return redirect(kept)
    candidates = twins_of(kept)
    if words:
        candidates = _matches(kept, words, candidates)
    context = {"customer": kept, "q": words, "candidates": candidates[:MAX_MATCHES]}
    return render(request, "directory/merge.html", context | {"has_more": len(candidates) > MAX_MATCHES})


def _matches(kept: Customer, words: str, twins: list[Twin]) -> list[Twin]:
    """Likely duplicates first, and then the newest."""
    found = Customer.objects.current().exclude(pk=kept.pk).matching(words)
    likely = set(found.filter(pk__in=[twin.customer.pk for twin in twins]).values_list("pk", flat=True))
    others = found.exclude(pk__in=likely).order_by("-created_at")[: MAX_MATCHES + 1]
    return [twin for twin in twins if twin.customer.pk in likely] + [Twin(customer, []) for customer in others]


@require_POST
def unmerge(request: Request, customer_id: UUID) -> HttpResponse:
    merged = get_object_or_404(Customer.objects.here(), pk=customer_id)
    try:
        if merged.merged_into_id:
            matching.unmerge(merged)
        messages.success(request, f"{merged} is a separate customer again.")
    except forms.ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect(merged)
