from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count
from django.http import HttpRequest

from accounts.admin_base import TenantAdmin
from accounts.models import Membership, MembershipRole, Role, Team, TeamMember


class TeamMemberForm(forms.ModelForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # A place in a team can change its role, but not its team or person.
        for name in {"team", "membership"} & set(self.fields):
            self.fields[name].disabled = not self.instance._state.adding


class TeamMemberFormSet(forms.BaseInlineFormSet):
    def clean(self) -> None:
        super().clean()
        rows = [form.cleaned_data for form in self.forms if form.is_valid() and form not in self.deleted_forms]
        places = [(row["team"].pk, row["membership"].pk) for row in rows if row]
        if len(set(places)) < len(places):
            raise forms.ValidationError("A person can have only one role in a team.")


class TeamMemberInline(admin.TabularInline):
    model = TeamMember
    form = TeamMemberForm
    formset = TeamMemberFormSet
    autocomplete_fields = ["team", "membership"]
    extra = 1


class PersonForm(forms.ModelForm):
    granted_roles = forms.MultipleChoiceField(
        label="Roles",
        choices=Role.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Roles add up. With none, a person can sign in and sees nothing.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["granted_roles"] = [granted.role for granted in self.instance.roles.all()]

    def clean(self) -> Any:
        stays_admin = self.cleaned_data.get("is_active") and Role.ADMIN in self.cleaned_data.get("granted_roles", [])
        if not stays_admin and not Membership.objects.admins().exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("This is the last admin. Make someone else an admin first.")
        return super().clean()


@admin.register(Membership)
class PersonAdmin(TenantAdmin):
    form = PersonForm
    fields = ["name", "email", "granted_roles", "is_active"]
    readonly_fields = ["email"]
    inlines = [TeamMemberInline]
    list_display = ["name", "email", "role_names", "is_active"]
    list_filter = ["roles__role", "teams__team", "is_active"]
    search_fields = ["name", "login__email"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).prefetch_related("roles", "login")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def email(self, person: Membership) -> str:
        return person.login.email

    @admin.display(description="Roles")
    def role_names(self, person: Membership) -> str:
        return ", ".join(str(role) for role in person.roles.all()) or "None yet"

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        had, wanted = set(form.initial["granted_roles"]), set(form.cleaned_data["granted_roles"])
        MembershipRole.objects.filter(membership=form.instance, role__in=had - wanted).delete()
        MembershipRole.objects.bulk_create(MembershipRole(membership=form.instance, role=r) for r in wanted - had)


@admin.register(Team)
class TeamAdmin(TenantAdmin):
    inlines = [TeamMemberInline]
    list_display = ["name", "people"]
    search_fields = ["name"]
    ordering = ["name"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).annotate(size=Count("members"))

    @admin.display(ordering="size")
    def people(self, team: Any) -> int:
        return team.size
