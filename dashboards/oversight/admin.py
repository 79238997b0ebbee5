from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.shortcuts import redirect

from accounts.admin_base import ReadOnlyAdmin
from accounts.models import AuditEntry
from dashboards.oversight import access_check, audit, downloads, hand_over

site: Any = admin.site
site.download_list = downloads.download_list
site.add_page("access/", access_check.page, "access-check", listed_as="Why can't they see this?")
site.add_page("hand-over/<uuid:membership_id>/", hand_over.page, "hand-over")


@admin.register(AuditEntry)
class AuditEntryAdmin(ReadOnlyAdmin):
    """Django's list counts its rows and pages by offset, which millions of entries rule out."""

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return audit.log(request)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        entry = self.get_object(request, object_id)
        return audit.entry(request, entry) if entry else redirect("admin:index")
