"""One's own API keys. Making one asks for the password, so that a borrowed browser cannot leave a key behind."""

from datetime import timedelta
from uuid import UUID

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from accounts import mail
from accounts.api_keys import keys
from accounts.forms.kept_typing import keep, kept, typed_into
from accounts.guard.identity import Request
from accounts.guard.throttle import Refused
from accounts.models import ApiKey, TenantQuerySet
from accounts.routes import may_open
from accounts.signin.forms import ConfirmForm, form_page
from accounts.signin.views.security import confirmed_sign_in, has_password

MAX_KEYS_EACH = 20
SUGGESTED_DOWNLOADS = [
    ("Jobs", "api:download-jobs", "format=csv"),
    ("KPIs by month", "api:download-kpis", "format=csv&table=trend&period=all&by=month"),
]


class KeyForm(ConfirmForm):
    name = forms.CharField(max_length=80, help_text="What will use it, such as “Sales workbook”.")
    days = forms.TypedChoiceField(
        label="Expires after", choices=[(30, "30 days"), (90, "90 days"), (365, "A year")], coerce=int, initial=90
    )
    may_write = forms.BooleanField(label="Also let it change jobs, visits and customers", required=False)
    field_order = ["name", "days", "may_write"]


def _own(request: Request) -> TenantQuerySet[ApiKey]:
    return ApiKey.objects.here().filter(membership_id=request.identity.membership_id).defer("secret_digest")


@form_page
def own_keys(request: Request) -> HttpResponse:
    form = KeyForm(request, initial=kept(request))
    if form.is_valid():
        try:
            return _make(request, form)
        except Refused as refusal:
            form.refuse(refusal)
    return form.page("api_keys", keys=_own(request).order_by("-created_at"), has_password=has_password(request))


def _make(request: Request, form: KeyForm) -> HttpResponse:
    given = form.cleaned_data
    # This locks the login until the request ends, so the checks below cannot race with a second click.
    with confirmed_sign_in(request, given["current_password"]) as (user, _):
        pass
    if _own(request).filter(name=given["name"]).exists():
        raise Refused(
            f"You have a key named “{given['name']}” already, and a key is shown only once. "
            "Revoke it if you did not copy it, or choose another name."
        )
    if _own(request).count() >= MAX_KEYS_EACH:
        raise Refused(f"You can have {MAX_KEYS_EACH} keys. Revoke one first.")
    expires_at = timezone.now() + timedelta(days=given["days"])
    secret = keys.create(name=given["name"], may_write=given["may_write"], expires_at=expires_at)
    mail.tell_owner(user, "An API key was made")
    downloads = [
        (label, f"{settings.SITE_URL}{reverse(route)}?{query}")
        for label, route, query in SUGGESTED_DOWNLOADS
        if may_open(request.identity, route)
    ]
    context = {"secret": secret, "name": given["name"], "expires_at": expires_at, "downloads": downloads}
    return render(request, "accounts/api_key_made.html", context)


@sensitive_post_parameters()
@require_POST
def revoke(request: Request, key_id: UUID) -> HttpResponse:
    if key := _own(request).filter(pk=key_id).first():
        key.delete()
        messages.success(request, f"The key “{key.name}” no longer works.")
    keep(request, typed_into(KeyForm(request)))
    return redirect("api-keys:list")
