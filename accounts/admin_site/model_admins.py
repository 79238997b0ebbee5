"""The base of every model's admin."""

from functools import cache
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import PROTECT, Count, DateField, DateTimeField, DecimalField, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.html import format_html
from django.utils.text import capfirst

from accounts.audit import history
from accounts.forms.idempotency import key_of_request
from accounts.forms.style import DateInput
from accounts.models import AuditEntry

HISTORY_PAGE = 50


class DayAndTimeInput(forms.SplitDateTimeWidget):
    """The browser's own pickers. Django's call the organisation's time zone "server time"."""

    def __init__(self) -> None:
        day, time = {"type": "date"}, {"type": "time", "aria-label": "Time"}
        super().__init__(date_format="%Y-%m-%d", time_format="%H:%M:%S", date_attrs=day, time_attrs=time)

    def id_for_label(self, id_: str) -> str:
        return f"{id_}_0"


# Django asks for a list's columns twice, and offers to sort only by those that are the same both times.
@cache
def _formatted_column(field: Any) -> Any:
    """Dates and amounts as the other pages write them. Django would show a day with no time as midnight."""

    @admin.display(description=field.verbose_name, ordering=field.name)
    def column(row: Any) -> str:
        text = history.display_value(field, getattr(row, field.name))
        return format_html('<span class="amount">{}</span>', text) if isinstance(field, DecimalField) else text

    column.__name__ = field.name
    return column


class TenantAdmin(admin.ModelAdmin):
    """Row-level security filters every list: the admin site runs as the web role, under the signed-in admin's token."""

    list_per_page = 50
    show_full_result_count = False
    view_on_site: Any = False
    show_facets = admin.ShowFacets.NEVER
    formfield_overrides = {DateField: {"widget": DateInput}, DateTimeField: {"widget": DayAndTimeInput}}
    # A sentence above a list whose name does not explain it.
    introduction = ""
    # Whether the list downloads as CSV and xlsx.
    exportable = True
    # Whether the audit log follows the table, so that a row's page links to its history.
    has_history = True
    # Related tables whose audit entries also appear in a row's history, as {table: its foreign key to this row}.
    history_includes: dict[str, str] = {}

    def get_queryset(self, request: HttpRequest) -> Any:
        rows: Any = super().get_queryset(request)
        return rows.here() if hasattr(rows, "here") else rows

    def get_search_fields(self, request: HttpRequest) -> list[str]:
        named = super().get_search_fields(request)
        return [name if name[0] in "^=" or name.endswith("__icontains") else f"{name}__has_text" for name in named]

    def get_list_display(self, request: HttpRequest) -> Any:
        columns = super().get_list_display(request)
        if "format" in request.GET:
            return columns
        fields = {each.name: each for each in self.opts.concrete_fields if isinstance(each, DateField | DecimalField)}
        return [_formatted_column(fields[name]) if name in fields else name for name in columns]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if "format" in request.GET and request.method == "GET":
            if not self.exportable or not self.has_view_permission(request):
                raise PermissionDenied("This list cannot be downloaded.")
            return self.admin_site.download_list(self, request)  # type: ignore[attr-defined]
        context = {"title": capfirst(self.opts.verbose_name_plural), **(extra_context or {})}
        return super().changelist_view(request, context)

    def add_view(self, request: Any, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        if request.method == "POST" and self.has_add_permission(request):
            request.new_row_id = key_of_request(request)
            if self.model._default_manager.filter(pk=request.new_row_id).exists():
                self.message_user(request, f"The {self.opts.verbose_name} was added.")
                return redirect(f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")
        return super().add_view(request, form_url, extra_context)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if not change:
            obj.pk = getattr(request, "new_row_id", obj.pk)
        super().save_model(request, obj, form, change)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        if in_the_way := self.count_protecting_rows(objs):
            return [], {}, set(), in_the_way
        return super().get_deleted_objects(objs, request)

    def count_protecting_rows(self, rows: Any) -> list[str]:
        """What stands in the way of deleting `rows`, as sentences. Django would load and list every such row."""
        sentences = []
        links: list[Any] = [link for link in self.opts.related_objects if link.on_delete is PROTECT]
        for link in links:
            model, name = link.related_model, link.field.name
            pointing = model.objects.here().filter(**{f"{name}__in": list(rows)})
            counts = dict(pointing.order_by().values_list(name).annotate(count=Count("*")))
            for row in rows:
                if count := counts.get(row.pk):
                    noun = model._meta.verbose_name if count == 1 else model._meta.verbose_name_plural
                    sentences.append(f"{row} has {count:,} {noun}.")
        return sentences

    def history_of(self, row: Any) -> Any:
        entries, ids = AuditEntry.objects.here(), {row.pk}
        for table, column in self.history_includes.items():
            # An update logs only the changed columns, so related rows are found by their insert or delete entries.
            points_here = Q(after__contains={column: str(row.pk)}) | Q(before__contains={column: str(row.pk)})
            ids |= set(entries.filter(points_here, table_name=table).values_list("row_id", flat=True))
        return entries.filter(row_id__in=ids, table_name__in=[self.opts.db_table, *self.history_includes])

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        row = self.get_object(request, unquote(object_id))
        if row is None:
            raise Http404
        page = Paginator(self.history_of(row).order_by("-at", "-id"), HISTORY_PAGE).get_page(request.GET.get("p"))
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


class RollupAdmin(ReadOnlyAdmin):
    introduction = "Figures are sums of these rows. One row alone may be only a correction."
    has_history = False
