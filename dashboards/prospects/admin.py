from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest

from accounts.admin_site.model_admins import ReadOnlyAdmin, RollupAdmin
from accounts.admin_site.paginator import CappedPaginator
from dashboards.campaigns.models import Campaign
from dashboards.common.search import IndexedSearchAdmin
from dashboards.prospects.models import LeadRollup, Prospect


@admin.register(Prospect)
class ProspectAdmin(IndexedSearchAdmin, ReadOnlyAdmin):
    introduction = "For a prospect's history, and for deleting it. It is changed on its own page."
    paginator = CappedPaginator
    list_display = ["name", "stage", "assignee", "campaign", "follow_up_on", "created_at"]
    list_filter = ["stage", "campaign"]
    list_select_related = ["assignee", "campaign"]
    ordering = ["-created_at", "-id"]
    search_help_text = "Name, phone, email or address"

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    def view_on_site(self, prospect: Prospect) -> str:
        return prospect.get_absolute_url()


@admin.register(LeadRollup)
class LeadRollupAdmin(RollupAdmin):
    list_display = ["period", "key_id", "leads", "won", "is_merged"]
    ordering = ["-period"]

    def get_queryset(self, request: HttpRequest) -> Any:
        names = Campaign.objects.filter(pk=OuterRef("key_id")).values("name")
        return super().get_queryset(request).annotate(campaign_name=Subquery(names))

    def get_list_display(self, request: HttpRequest) -> Any:
        columns = super().get_list_display(request)
        return columns if "format" in request.GET else ["campaign" if name == "key_id" else name for name in columns]

    def campaign(self, rollup: Any) -> str | None:
        return rollup.campaign_name
