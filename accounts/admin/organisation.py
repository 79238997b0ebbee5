from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html

from accounts.admin_site.model_admins import TenantAdmin
from accounts.countries import country_names, likely_country
from accounts.currencies import rounding_notice, validate_currency
from accounts.forms.locking import OptimisticLockForm
from accounts.models import Organisation
from accounts.models.organisations import time_zones
from accounts.request_form import request_form_url
from velocity.database.scope import current_org_id


class OrganisationForm(OptimisticLockForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["timezone"].widget = forms.Select(choices=[(name, name) for name in time_zones()])
        likely = country_names()[likely_country(self.instance.timezone, self.instance.currency)]
        countries = [("", f"Automatic ({likely})"), *country_names().items()]
        self.fields["country"].widget = forms.Select(choices=countries)
        # A page that was opened before these settings existed does not send them.
        for name in ("amount_word", "week_starts_on", "year_starts_in"):
            self.fields[name].required = name in self.data
        address = request_form_url(self.instance.slug)
        self.fields["request_form_is_open"].help_text = format_html("Anyone can then ask for a visit at {}", address)
        self.fields["admins_need_totp"].help_text = (
            "Takes effect at once, for you too: the admin role is on hold for anyone who has not given a code from "
            "an authenticator app, and they are shown how to set one up."
        )

    def clean_currency(self) -> str:
        if "currency" in self.changed_data:
            validate_currency(self.cleaned_data["currency"])
        return self.cleaned_data["currency"]


@admin.register(Organisation)
class OrganisationAdmin(TenantAdmin):
    form = OrganisationForm
    readonly_fields = ["slug"]
    fieldsets = [
        (None, {"fields": ["name", "slug", "based_on"]}),
        ("Dates", {"fields": ["timezone", "week_starts_on", "year_starts_in"]}),
        ("Money and phone numbers", {"fields": ["currency", "amount_word", "country"]}),
        ("Customers", {"fields": ["contact_email", "request_form_is_open", "mails_customers"]}),
        ("Admins", {"fields": ["admins_need_totp", "hides_get_started"]}),
    ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("admin:accounts_organisation_change", current_org_id())

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        return super().render_change_form(request, context | {"title": "Your organisation"}, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Organisation, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if "currency" in form.changed_data and (notice := rounding_notice(obj.currency)):
            messages.warning(request, notice)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
