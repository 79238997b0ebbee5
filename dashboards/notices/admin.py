from django import forms
from django.contrib import admin
from django.http import HttpRequest

from accounts.admin_site.model_admins import TenantAdmin
from accounts.forms.locking import OptimisticLockForm
from dashboards.notices.models import MailChoice


class MailChoiceForm(OptimisticLockForm):
    def clean_email(self) -> str:
        email = self.cleaned_data["email"].lower()
        if MailChoice.objects.here().filter(email=email).exists():
            raise forms.ValidationError("This address is in the list already.")
        return email


@admin.register(MailChoice)
class MailChoiceAdmin(TenantAdmin):
    introduction = "An address that is stopped gets no mail about its visits. Customers can stop it themselves."
    form = MailChoiceForm
    list_display = ["email", "is_stopped"]
    list_filter = ["is_stopped"]
    ordering = ["email"]
    search_fields = ["email__icontains"]

    def get_readonly_fields(self, request: HttpRequest, obj: MailChoice | None = None) -> list[str]:
        return ["email"] if obj else []
