from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest

from accounts.admin_base import ReadOnlyAdmin
from dashboards.kpis.figures import NAMED_BY
from dashboards.kpis.models import JobRollup


@admin.register(JobRollup)
class JobRollupAdmin(ReadOnlyAdmin):
    list_display = ["period", "grain", "rollup_type", "subject", "status", "created", "completed", "claim_total"]
    list_filter = ["rollup_type", "grain", "is_merged"]
    ordering = ["-period"]

    def get_queryset(self, request: HttpRequest) -> Any:
        names = [Subquery(model.objects.filter(pk=OuterRef("key_id")).values("name")) for model in NAMED_BY.values()]
        return super().get_queryset(request).annotate(subject_name=Coalesce(*names))

    @admin.display(description="For")
    def subject(self, rollup: Any) -> str | None:
        return rollup.subject_name
