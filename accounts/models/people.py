from typing import Any, Self
from uuid import UUID

from django.contrib.postgres.functions import TransactionNow
from django.db import models
from django.utils import timezone

from accounts.models.base import TenantModel, TenantQuerySet, tenant_link

NOT_ASSIGNABLE = "Choose an active colleague with the Rep or Admin role."


class Role(models.TextChoices):
    """Highest first. Someone with none of them is a viewer."""

    ADMIN = "admin", "Admin"
    SLT = "slt", "Leadership"
    MARKETING = "marketing", "Marketing"
    DISPATCHER = "dispatcher", "Dispatcher"
    STAFF = "staff", "Rep"
    MEMBER = "member", "Customer"


ROLE_SUMMARIES = {
    Role.ADMIN: "Everything, including people, settings, imports and sensitive details.",
    Role.SLT: "Reads the KPIs and campaign results. Sees no customer's details.",
    Role.MARKETING: "Reads campaign results and drafts campaigns. Sees no jobs.",
    Role.DISPATCHER: "Runs the office: the schedule, and all jobs, customers, prospects and payments. No KPIs.",
    Role.STAFF: "Does the work. Sees their own jobs and their teams', on a phone too.",
    Role.MEMBER: "Follows their own requests and visits. Customers need no invitation.",
}


class TeamRole(models.TextChoices):
    ADMIN = "admin", "Team admin"
    MEMBER = "member", "Member"
    VIEWER = "viewer", "Viewer"


class RoleField(models.CharField):
    def db_type(self, connection: Any) -> str:
        return "velocity.role"


class TeamRoleField(models.CharField):
    def db_type(self, connection: Any) -> str:
        return "velocity.team_role"


class MembershipQuerySet(TenantQuerySet["Membership"]):
    def colleagues(self) -> Self:
        return self.here().filter(is_active=True, is_customer=False)

    def assignable(self, keeping: UUID | None = None) -> Self:
        """Members who can be assigned work. `keeping` is the current assignee, who is included regardless."""
        return self.here().filter(models.Q(is_active=True, works_on_jobs=True) | models.Q(pk=keeping))

    def admins(self) -> Self:
        return self.here().filter(is_active=True, user__isnull=False, roles__role=Role.ADMIN)

    def uninvited(self) -> Self:
        """People with neither a login nor an invitation. Only admins and service scopes can tell."""
        return self.here().filter(user=None, invitations=None)


class Membership(TenantModel):
    # Null until they accept their invitation. Meanwhile they can be given work, and cannot sign in or be mailed.
    user = models.ForeignKey(
        "accounts.User", models.DO_NOTHING, null=True, db_constraint=False, related_name="memberships", editable=False
    )
    name = models.CharField(max_length=200)
    is_active = models.BooleanField("active", default=True, db_default=True)
    created_at = models.DateTimeField("joined", default=timezone.now, db_default=TransactionNow(), editable=False)
    # Database triggers maintain these three columns.
    is_customer = models.BooleanField(default=False, db_default=False, editable=False)
    works_on_jobs = models.BooleanField(default=False, db_default=False, editable=False)
    claims_version = models.IntegerField(default=1, db_default=1, editable=False)

    objects = MembershipQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        db_table = "memberships"
        verbose_name, verbose_name_plural = "person", "people"
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(fields=["org", "id"], name="memberships_in_org"),
            models.UniqueConstraint(fields=["org", "user"], name="memberships_one_per_login"),
        ]
        indexes = [models.Index(fields=["org", "is_customer", "name"], name="memberships_by_name")]

    def __str__(self) -> str:
        return self.listed_as(self.name, self.has_joined)

    @staticmethod
    def listed_as(name: str, has_joined: bool) -> str:
        return name if has_joined else f"{name} (not joined)"

    @property
    def has_joined(self) -> bool:
        return self.user_id is not None


class MemberEmail(models.Model):
    """The `member_emails` view, for admins and service scopes."""

    membership = models.OneToOneField(Membership, models.DO_NOTHING, primary_key=True, related_name="login")
    org_id = models.UUIDField()
    email = models.EmailField()
    is_verified = models.BooleanField()

    class Meta:
        managed = False
        db_table = "member_emails"

    def __str__(self) -> str:
        return self.email


class MembershipRole(TenantModel):
    membership = tenant_link(Membership, related_name="roles")
    role = RoleField(max_length=16, choices=Role)

    class Meta:
        db_table = "membership_roles"
        verbose_name = "role"
        constraints = [
            models.UniqueConstraint(
                fields=["membership", "role", "org"],
                name="membership_roles_once",
                violation_error_message="This person has that role already.",
            )
        ]
        indexes = [models.Index(fields=["org", "role"], name="membership_roles_by_org")]

    def __str__(self) -> str:
        return Role(self.role).label


class Team(TenantModel):
    name = models.CharField(max_length=100)

    class Meta:
        db_table = "teams"
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(fields=["org", "id"], name="teams_in_org"),
            models.UniqueConstraint(
                fields=["org", "name"], name="teams_named_once", violation_error_message="A team has this name already."
            ),
        ]

    def __str__(self) -> str:
        return self.name


class TeamMember(TenantModel):
    team = tenant_link(Team, related_name="members")
    membership = tenant_link(Membership, related_name="teams", verbose_name="person")
    role = TeamRoleField(max_length=16, choices=TeamRole, default=TeamRole.MEMBER)

    class Meta:
        db_table = "team_members"
        constraints = [
            models.UniqueConstraint(
                fields=["org", "team", "membership"],
                name="team_members_once",
                violation_error_message="This person is in that team already.",
            )
        ]
        indexes = [models.Index(fields=["membership"], name="team_members_by_person")]

    def __str__(self) -> str:
        return TeamRole(self.role).label
