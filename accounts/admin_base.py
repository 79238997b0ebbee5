"""The base of every model's admin."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from accounts import history
from accounts.models import AuditEntry

HISTORY_PAGE = 50


class TenantAdmin(admin.ModelAdmin):
    """Lists need no filter to be safe: the admin runs as the web role, under the admin's own token."""

    list_per_page = 50
    show_full_result_count = False
    view_on_site: Any = False
    show_facets = admin.ShowFacets.NEVER

    def get_queryset(self, request: HttpRequest) -> Any:
        rows: Any = super().get_queryset(request)
        return rows.here() if hasattr(rows, "here") else rows

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        row = self.get_object(request, unquote(object_id))
        if row is None:
            raise Http404
        entries = AuditEntry.objects.filter(table_name=self.opts.db_table, row_id=row.pk).order_by("-at")
        page = Paginator(entries, HISTORY_PAGE).get_page(request.GET.get("p"))
        context = {
            **self.admin_site.each_context(request),
            "title": f"History of {row}",
            "opts": self.opts,
            "object": row,
            "page": page,
            "events": history.describe(page),
        }
        return TemplateResponse(request, "admin/object_history.html", context)

    def _leave_to_the_audit_log(self, *args: Any, **kwargs: Any) -> Any:
        return None

    log_addition = log_change = log_deletion = log_deletions = _leave_to_the_audit_log


class ReadOnlyAdmin(TenantAdmin):
    def _never(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_add_permission = has_change_permission = has_delete_permission = _never
