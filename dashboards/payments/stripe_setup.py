"""Where an admin connects their Stripe account."""

from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables
from django.views.decorators.http import require_http_methods, require_POST

from accounts.forms.kept_typing import keep, kept, typed_into
from accounts.guard.identity import Request
from dashboards.payments import events, pay_links
from dashboards.payments.forms import PaymentLinkForm, SecretForm
from dashboards.payments.models import PaymentSettings, Problem, StripeEvent, StripeSecret

PASTE_AGAIN = "The secret that you pasted was not saved. A secret is never put back on a page, so paste it again."


@sensitive_post_parameters()
@require_http_methods(["GET", "HEAD", "POST"])
def setup(request: Request) -> HttpResponse:
    if request.method == "POST":
        return _save(request, SecretForm(request.POST), _changed_link(request))
    return _render(request)


@sensitive_post_parameters()
@require_POST
def save_link(request: Request) -> HttpResponse:
    secret_form = SecretForm(request.POST) if request.POST.get("secret") else None
    return _save(request, secret_form, _changed_link(request) if secret_form else PaymentLinkForm(request.POST))


def _link_form(request: Request) -> PaymentLinkForm:
    return PaymentLinkForm(request.POST, initial={"payment_link": request.POST.get("saved_link", "")})


def _changed_link(request: Request) -> PaymentLinkForm | None:
    """Against the link that the page showed, so that a page left open does not put an older one back."""
    form = _link_form(request)
    return form if form.has_changed() else None


@sensitive_variables()
def _save(request: Request, form: SecretForm | None, link_form: PaymentLinkForm | None) -> HttpResponse:
    """Either button saves both, since a secret that was pasted cannot be put back into its field."""
    if any(each and each.errors for each in (form, link_form)):
        if form and not form.errors:
            form.add_error("secret", PASTE_AGAIN)
        return _render(request, form, link_form)
    if form:
        secret = form.cleaned_data["secret"]
        StripeSecret.objects.create(secret=secret, ending=secret[-4:])
        messages.success(request, "Secret saved.")
    if link_form:
        link = link_form.cleaned_data["payment_link"]
        PaymentSettings.change(payment_link=link)
        messages.success(request, "Payment Link saved." if link else "Payment Link removed.")
    return redirect("payments:stripe")


def _render(request: Request, form: SecretForm | None = None, link_form: PaymentLinkForm | None = None) -> HttpResponse:
    link = PaymentSettings.current().payment_link
    newest = StripeEvent.objects.here().order_by("-happened_at")
    latest = newest.exclude(problem__in=[Problem.TEST_MODE, Problem.THIN]).first()
    # A thin event matters until a live snapshot event shows that the endpoint is as it should be.
    since = newest.filter(happened_at__gt=latest.happened_at) if latest else newest
    context = {
        "form": form or SecretForm(),
        "link_form": link_form or PaymentLinkForm(initial={"payment_link": link} | kept(request)),
        "saved_link": link,
        "is_test_link": pay_links.is_for_tests(link),
        "test_event": newest.filter(problem=Problem.TEST_MODE).first(),
        "thin_event": since.filter(problem=Problem.THIN).first(),
        "secrets": StripeSecret.objects.here().defer("secret").order_by("-created_at"),
        "endpoint": f"{settings.SITE_URL}{reverse('webhooks:stripe')}?org={request.identity.org_id}",
        "types": events.TYPES,
        "latest": latest,
    }
    return render(request, "payments/stripe.html", context)


@sensitive_post_parameters()
@require_POST
def remove_secret(request: Request, secret_id: UUID) -> HttpResponse:
    StripeSecret.objects.here().filter(pk=secret_id).delete()
    messages.success(request, "Secret removed. Events signed with it are now refused.")
    if request.POST.get("secret"):
        messages.warning(request, PASTE_AGAIN)
    keep(request, typed_into(_link_form(request)))
    return redirect("payments:stripe")
