from django.contrib import admin
from django.urls import reverse

from accounts.admin_site.model_admins import TenantAdmin
from accounts.forms.locking import OptimisticLockForm
from dashboards.campaigns.models import Campaign


@admin.register(Campaign)
class CampaignAdmin(TenantAdmin):
    form = OptimisticLockForm
    list_display = ["name", "channel", "status", "starts_on", "ends_on", "spend"]
    list_filter = ["status"]
    search_fields = ["name", "channel"]

    def view_on_site(self, campaign: Campaign) -> str:
        return reverse("campaigns:detail", args=[campaign.id])
