"""People, their roles and their teams. Logins are not edited here, since one can serve several organisations."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count, Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts import features
from accounts.admin.invitation_forms import roles_field
from accounts.admin_site.model_admins import TenantAdmin
from accounts.forms.locking import OptimisticLockForm
from accounts.models import Membership, MembershipRole, Role, Team, TeamMember
from velocity.database.scope import current


def is_own(person: Membership) -> bool:
    scope = current()
    return bool(scope and scope.claims and scope.claims.get("membership_id") == str(person.pk))


class TeamMemberForm(forms.ModelForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance._state.adding:
            return
        # A place in a team can change its role, but not its team or person.
        for name in {"team", "membership"} & set(self.fields):
            field: Any = self.fields[name]
            row = getattr(self.instance, name)
            field.queryset, field.disabled = type(row).objects.here(), True
            field.widget.choices = [(row.pk, str(row))]


class TeamMemberFormSet(forms.BaseInlineFormSet):
    deletion_widget: Any = forms.CheckboxInput({"aria-label": "Remove from the team"})

    def clean(self) -> None:
        super().clean()
        other = "team" if self.fk.name == "membership" else "membership"
        kept = [form for form in self.forms if form.is_valid() and not form.cleaned_data.get("DELETE")]
        chosen = [form.cleaned_data[other] for form in kept if form.cleaned_data]
        if len(set(chosen)) < len(chosen):
            raise forms.ValidationError("A person can have only one role in a team.")
        if chosen and getattr(self.instance, "will_be_customer", False):
            raise forms.ValidationError(
                "A customer cannot be in a team, because its documents are internal. "
                "Give them another role, or leave them out of teams."
            )


class TeamMemberInline(admin.TabularInline):
    model = TeamMember
    form = TeamMemberForm
    formset = TeamMemberFormSet
    verbose_name, verbose_name_plural = "member", "members"
    ordering = ["team__name", "membership__name"]
    extra = 2

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("team", "membership")

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        # Plain selects work without JavaScript. Customers are left out: a team's documents are internal.
        if db_field.name == "membership":
            options["queryset"] = Membership.objects.colleagues()
        return db_field.formfield(**options, widget=forms.Select({"aria-label": db_field.verbose_name}))


class TeamsOfPersonInline(TeamMemberInline):
    verbose_name, verbose_name_plural = "team", "teams"
    extra = 1


class PersonForm(OptimisticLockForm):
    """A form left open must not give back a role or a team that another admin has since taken away."""

    granted_roles = roles_field("Roles add up. With none, a person sees only the documents of their teams.")
    # The page saves the person's teams too, and they are not fields of this form.
    always_refuse_stale = True

    class Meta:
        help_texts = {"is_active": "Untick to end their sign-ins at once. You can then hand over their open work."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["granted_roles"] = [granted.role for granted in self.instance.roles.all()]

    def stored_version(self) -> str:
        # Postgres raises `claims_version` whenever the person's roles or teams change.
        return f"{self.instance.claims_version}-{self.instance.is_active}"

    def stale_message(self) -> str:
        return (
            "Someone changed this person's roles, teams or status after you opened the page. They are now "
            f"{'active' if self.instance.is_active else 'deactivated'}, with roles: {role_names(self.instance)}. "
            "Save again to keep your version."
        )

    def clean(self) -> Any:
        is_active, roles = self.cleaned_data.get("is_active"), self.cleaned_data.get("granted_roles", [])
        # For the teams' formset, which is validated next. With no role, a former customer is still one.
        self.instance.will_be_customer = set(roles) == {Role.MEMBER} if roles else self.instance.is_customer
        # Postgres checks again at commit, which settles two admins who demote each other at once.
        others = Membership.objects.admins().exclude(pk=self.instance.pk)
        if not (is_active and Role.ADMIN in roles) and not others.exists():
            raise forms.ValidationError("This is the last admin. Make someone else an admin first.")
        if not is_active and is_own(self.instance):
            raise forms.ValidationError(
                "You cannot deactivate yourself. Ask another admin, who can hand over your work."
            )
        return super().clean()


def role_names(person: Membership) -> str:
    granted = {row.role for row in person.roles.all()}
    return ", ".join(str(role.label) for role in Role if role in granted) or "None yet"


@admin.register(Membership)
class PersonAdmin(TenantAdmin):
    form = PersonForm
    fields = ["name", "email", "granted_roles", "is_active", "based_on"]
    readonly_fields = ["email"]
    inlines = [TeamsOfPersonInline]
    list_display = ["name", "email", "role_list", "team_list", "is_active", "joined"]
    list_filter = ["roles__role", "teams__team", "is_active"]
    search_fields = ["name", "login__email"]
    search_help_text = "Name or email"
    history_includes = {"membership_roles": "membership_id", "team_members": "membership_id"}

    def get_queryset(self, request: HttpRequest) -> Any:
        places = Prefetch("teams", TeamMember.objects.select_related("team").order_by("team__name"))
        return super().get_queryset(request).prefetch_related("roles", "login", places)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        if request.GET.get("field_name") == "assignee":  # Another admin's autocomplete.
            queryset = queryset.assignable()
        return super().get_search_results(request, queryset, search_term)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def email(self, person: Membership) -> str:
        return person.login.email if hasattr(person, "login") else "None yet"

    @admin.display(description="Joined")
    def joined(self, person: Membership) -> str:
        if person.has_joined:
            return "Yes"
        return "Invited" if hasattr(person, "login") else "Needs an invitation"

    @admin.display(description="Roles")
    def role_list(self, person: Membership) -> str:
        return role_names(person)

    @admin.display(description="Teams")
    def team_list(self, person: Membership) -> str:
        return ", ".join(place.team.name for place in person.teams.all())

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        person = form.instance
        had, wanted = set(form.initial["granted_roles"]), set(form.cleaned_data["granted_roles"])
        MembershipRole.objects.filter(membership=person, role__in=had - wanted).delete()
        MembershipRole.objects.bulk_create(MembershipRole(membership=person, role=role) for role in wanted - had)
        person.was_deactivated = form.initial["is_active"] and not person.is_active

    def response_change(self, request: HttpRequest, obj: Any) -> HttpResponse:
        if obj.was_deactivated:
            self.message_user(request, f"{obj} is deactivated, and signed out everywhere.", "success")
            if route := features.after_deactivation():
                return redirect(route, obj.pk)
        if is_own(obj) and not Membership.objects.admins().filter(pk=obj.pk).exists():
            self.message_user(request, "Saved. You are no longer an admin.", "success")
            return redirect("home")
        return super().response_change(request, obj)


@admin.register(Team)
class TeamAdmin(TenantAdmin):
    inlines = [TeamMemberInline]
    list_display = ["name", "people"]
    search_fields = ["name"]
    ordering = ["name"]
    history_includes = {"team_members": "team_id"}

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).annotate(size=Count("members"))

    @admin.display(ordering="size")
    def people(self, team: Any) -> int:
        return team.size

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        deleted = [f"{team} (its people stay)" for team in objs]
        return deleted, {"teams": len(objs)}, set(), self.count_protecting_rows(objs)
