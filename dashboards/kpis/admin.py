from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest
from django.utils import timezone

from accounts.admin_site.model_admins import RollupAdmin, TenantAdmin
from dashboards.custom_fields.models import CustomChoice
from dashboards.kpis.figures import NAMED_BY
from dashboards.kpis.models import JobRollup, MonthlyTarget
from dashboards.kpis.tiles import TARGETED


@admin.register(JobRollup)
class JobRollupAdmin(RollupAdmin):
    list_display = [
        "period",
        "grain",
        "rollup_type",
        "subject",
        "status",
        "outcome",
        "created",
        "completed",
        "claim_total",
        "collected",
    ]
    list_filter = ["rollup_type", "grain", "is_merged"]
    ordering = ["-period"]

    def get_queryset(self, request: HttpRequest) -> Any:
        names = [Subquery(model.objects.filter(pk=OuterRef("key_id")).values("name")) for model in NAMED_BY.values()]
        names.append(Subquery(CustomChoice.objects.filter(pk=OuterRef("key_id")).values("label")))
        return super().get_queryset(request).annotate(subject_name=Coalesce(*names))

    @admin.display(description="For")
    def subject(self, rollup: Any) -> str | None:
        return rollup.subject_name


class MonthlyTargetForm(forms.ModelForm):
    month = forms.DateField(
        input_formats=["%Y-%m"],
        widget=forms.DateInput({"type": "month", "placeholder": "YYYY-MM"}, format="%Y-%m"),
        initial=timezone.localdate,
        error_messages={"invalid": "Write the month as YYYY-MM."},
    )

    class Meta:
        help_texts = {"created": "Leave empty any figure that has no target."}

    def clean(self) -> None:
        super().clean()
        if not self.errors and not any(self.cleaned_data.get(key) for key in TARGETED):
            raise forms.ValidationError("Set a target for at least one figure.")


@admin.register(MonthlyTarget)
class MonthlyTargetAdmin(TenantAdmin):
    form = MonthlyTargetForm
    list_display = ["month_name", "whose", *TARGETED]
    list_select_related = ["team"]
    # "Save as new" carries one month's targets over to the next.
    save_as = True

    @admin.display(description="Team", ordering="team__name")
    def whose(self, target: MonthlyTarget) -> str:
        return target.team.name if target.team else "Whole organisation"

    @admin.display(description="Month", ordering="month")
    def month_name(self, target: MonthlyTarget) -> str:
        return f"{target.month:%B %Y}"
