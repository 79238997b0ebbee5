"""Making organisations and bringing people into them. Call these inside `identity_scope()`."""

from collections.abc import Iterable
from uuid import UUID

from django.contrib.auth.hashers import make_password

from accounts.models import Membership, MembershipRole, Role, User
from accounts.models.credentials import canonical_email


def find_or_create_login(email: str) -> User:
    return User.objects.get_or_create(email=canonical_email(email), defaults={"password": make_password(None)})[0]


def add_member(org_id: UUID, user: User, name: str, roles: Iterable[str]) -> Membership:
    roles = set(roles)
    membership = Membership.objects.create(org_id=org_id, user=user, name=name, is_customer=roles == {Role.MEMBER})
    MembershipRole.objects.bulk_create(MembershipRole(org_id=org_id, membership=membership, role=r) for r in roles)
    return membership
