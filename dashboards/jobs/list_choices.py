"""The teams and people that the job list can be filtered by."""

from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet, TextField
from django.db.models.functions import Cast

from accounts.guard.identity import Identity
from accounts.models import Membership, Team, TeamMember
from velocity.database.compiled import compiled_query, is_any

ID_AS_TEXT = Cast("id", TextField())


def teams(identity: Identity) -> list[tuple[str, str]]:
    """Every team to the office, and to a rep their own."""
    return _teams(identity.is_office, identity.team_ids())


def reps(identity: Identity, keeping: UUID | None) -> list[tuple[str, str]]:
    """Everyone to the office, and to a rep the people in their teams."""
    found = _reps(identity.is_office, identity.team_ids(), keeping)
    return [(value, Membership.listed_as(name, has_joined)) for value, name, has_joined in found]


@compiled_query
def _teams(is_office: bool, own: list[UUID]) -> QuerySet[Team, Any]:
    found = Team.objects.here() if is_office else Team.objects.filter(is_any("id", own))
    return found.annotate(value=ID_AS_TEXT).values_list("value", "name", named=True)


@compiled_query
def _reps(is_office: bool, own_teams: list[UUID], keeping: UUID | None) -> QuerySet[Membership, Any]:
    found = Membership.objects.assignable(keeping)
    if not is_office:
        found = found.filter(pk__in=TeamMember.objects.filter(is_any("team_id", own_teams)).values("membership_id"))
    return found.annotate(value=ID_AS_TEXT, joined=Q(user__isnull=False)).values_list(
        "value", "name", "joined", named=True
    )
