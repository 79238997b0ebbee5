from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin import actions as django_actions
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from accounts.admin_site.model_admins import TenantAdmin
from accounts.admin_site.paginator import CappedPaginator
from accounts.forms.locking import OptimisticLockForm
from accounts.models import Membership, Team
from accounts.models.people import NOT_ASSIGNABLE
from dashboards.common.search import IndexedSearchAdmin
from dashboards.custom_fields import inputs
from dashboards.custom_fields.column import merged
from dashboards.custom_fields.definitions import all_fields
from dashboards.jobs import changes
from dashboards.jobs.fields import Section, field_names
from dashboards.jobs.forms import check_hold
from dashboards.jobs.job_export import download_jobs
from dashboards.jobs.models import Job

# Deleting is capped because Django loads every selected job and puts a field for each in the confirmation form.
MAX_DELETED = 500


def _fields_in(section: Section) -> tuple[str, ...]:
    return tuple(field_names(lambda field: field.section is section, first=["assignee"]))


class ReassignForm(forms.Form):
    assignee = forms.ModelChoiceField(Membership.objects.none(), label="Rep", required=False, empty_label="Nobody")
    team = forms.ModelChoiceField(Team.objects.none(), required=False, empty_label="Keep each job's team")

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.fields["assignee"].queryset = Membership.objects.assignable()  # type: ignore[attr-defined]
        self.fields["team"].queryset = Team.objects.here()  # type: ignore[attr-defined]


class JobForm(OptimisticLockForm):
    based_on = forms.IntegerField(widget=forms.HiddenInput, required=False)
    always_refuse_stale = True

    def stored_version(self) -> int:
        return self.instance.version

    def stale_message(self) -> str:
        custom = {each.input_name: each.display(self.instance.custom_values.get(each.key)) for each in all_fields()}
        stored = {name: custom.get(name, getattr(self.instance, name, "")) for name in self.differing_fields()}
        saved = "; ".join(f"{self.fields[name].label}: {value or 'empty'}" for name, value in stored.items())
        return (
            "Someone else changed this job first, so nothing was saved. "
            + (f"It now has: {saved}. " if saved else "")
            + "Save again to keep your version."
        )

    def clean_assignee(self) -> Membership | None:
        chosen = self.cleaned_data["assignee"]
        if chosen and not Membership.objects.assignable(keeping=self.instance.assignee_id).contains(chosen):
            raise forms.ValidationError(NOT_ASSIGNABLE)
        return chosen

    def clean(self) -> Any:
        super().clean()
        created, completed = (self.cleaned_data.get(name) for name in ("created_at", "completed_at"))
        if created and completed and completed < created:
            self.add_error("completed_at", "A job cannot be completed before it was created.")
        if self.instance._state.adding and "status" not in self.changed_data:
            self.cleaned_data["status"] = changes.first_status(self.cleaned_data | {"status": None})
        if "hold_until" in self.changed_data:
            check_hold(self, self.data.get("status", ""), self.cleaned_data.get("hold_until"))
        return self.cleaned_data


@admin.register(Job)
class JobAdmin(IndexedSearchAdmin, TenantAdmin):
    form = JobForm
    paginator = CappedPaginator
    list_display = ["reference", "title", "status", "assignee", "team", "claim_amount", "created_at"]
    list_filter = ["status", "outcome", "team", "campaign"]
    list_select_related = ["assignee", "team"]
    ordering = ["-created_at", "-id"]
    search_help_text = "Reference, title, customer, phone or address"
    autocomplete_fields = ["assignee", "team", "campaign"]
    actions = ["delete_selected", "reassign"]
    fieldsets = [
        (None, {"fields": [*_fields_in(Section.JOB), "based_on"]}),
        (Section.WHO.value, {"fields": _fields_in(Section.WHO)}),
        (Section.CUSTOMER.value, {"fields": _fields_in(Section.CUSTOMER)}),
        (Section.WHEN.value, {"fields": _fields_in(Section.WHEN)}),
    ]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        custom = list(self._custom_inputs(request, obj))
        return [*self.fieldsets, *([("Your fields", {"fields": custom})] if custom else [])]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **options: Any) -> Any:
        form = type("JobForm", (JobForm,), self._custom_inputs(request, obj))
        return super().get_form(request, obj, change, **options | {"form": form})

    def _custom_inputs(self, request: HttpRequest, job: Job | None) -> dict[str, Any]:
        return inputs.form_fields(all_fields(), job.custom_values if job else {}, request.POST)

    def download(self, request: Any, jobs: Any) -> Any:
        return download_jobs(request, jobs)

    def view_on_site(self, job: Job) -> str:
        return job.get_absolute_url()

    def save_model(self, request: HttpRequest, obj: Job, form: Any, change: bool) -> None:
        stamped = changes.with_completion_time(form.initial.get("status"), form.cleaned_data)
        obj.completed_at = stamped["completed_at"]
        obj.hold_until = changes.with_hold_date(obj, form.cleaned_data)["hold_until"]
        # A page that was opened before a field was made does not send it, and must not empty it.
        sent = inputs.gathered({name: value for name, value in form.cleaned_data.items() if name in form.data})
        obj.custom_values = merged(obj.custom_values, sent.get("custom_values", {}))
        super().save_model(request, obj, form, change)

    @admin.action(description="Delete selected jobs", permissions=["delete"])
    def delete_selected(self, request: HttpRequest, jobs: Any) -> HttpResponse | None:
        if jobs.order_by()[: MAX_DELETED + 1].count() > MAX_DELETED:
            messages.error(request, f"Up to {MAX_DELETED} jobs can be deleted at once. Nothing was deleted.")
            return None
        return django_actions.delete_selected(self, request, jobs)

    @admin.action(description="Reassign selected jobs", permissions=["change"])
    def reassign(self, request: HttpRequest, jobs: Any) -> HttpResponse | None:
        form = ReassignForm(request.POST if "confirm" in request.POST else None)
        if form.is_valid():
            assignee, team = form.cleaned_data["assignee"], form.cleaned_data["team"]
            moved = jobs.update(assignee=assignee, **({"team": team} if team else {}))
            self.message_user(
                request, f"Reassigned {moved:,} {'job' if moved == 1 else 'jobs'} to {assignee or 'nobody'}."
            )
            return None
        context = {
            **self.admin_site.each_context(request),
            "title": "Reassign jobs",
            "opts": self.opts,
            "form": form,
            "count": jobs.count(),
            "selected": request.POST.getlist(ACTION_CHECKBOX_NAME),
        }
        return TemplateResponse(request, "admin/jobs/reassign.html", context)
