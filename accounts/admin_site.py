"""Django's admin on Velocity's sign-in.

Django's own log has no organisation column, so the web role has no grant on it. History and recent changes come
from the audit log, under its policies.
"""

from typing import Any

from django.contrib import admin
from django.contrib.auth.models import Group
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.identity import identity_of
from accounts.models import AuditEntry
from accounts.views import entry

RECENT_CHANGES = 10


class AdminSite(admin.AdminSite):
    site_header = site_title = "Velocity admin"
    index_title = "Administration"
    empty_value_display = "–"

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        if model_or_iterable != (Group,):  # Roles take the place of Django's groups.
            super().register(model_or_iterable, admin_class, **options)

    def has_permission(self, request: HttpRequest) -> bool:
        identity = identity_of(request)
        return identity is not None and identity.is_admin

    def get_urls(self) -> list[Any]:
        unused = {"password_change", "password_change_done", "view_on_site"}
        return [url for url in super().get_urls() if getattr(url, "name", None) not in unused]

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("admin:index")

    def logout(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return entry.logout(request)

    def get_log_entries(self, request: HttpRequest) -> Any:
        return AuditEntry.objects.here().order_by("-at")[:RECENT_CHANGES]
