"""The door that every way of signing in passes through, once the person has proved who they are."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import rotate_token
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme

from accounts import cookies, sign_ins
from accounts.identity import identity_of
from accounts.models import Membership, User
from accounts.models.credentials import canonical_email
from accounts.scopes import identity_scope
from accounts.throttle import client_address


def check_password(email: str, password: str) -> User | None:
    with identity_scope():
        user = User.objects.filter(email=canonical_email(email), is_active=True).first()
        if user is None:
            User().set_password(password)  # Take as long as a real check would.
        return user if user and user.check_password(password) else None


def choose_membership(user: User, org_id: UUID | None = None) -> Membership | None:
    with identity_scope():
        memberships = Membership.objects.filter(user=user, is_active=True).order_by("created_at")
        return (memberships.filter(org_id=org_id) if org_id else memberships).first()


def safe_next(target: str) -> str:
    is_local = target.startswith("/") and target.isprintable() and url_has_allowed_host_and_scheme(target, None)
    return target if is_local else "/"


def admit(request: HttpRequest, membership: Membership, next_url: str = "/") -> HttpResponse:
    """Sign this browser in as `membership` and send it on to `next_url`."""
    pair = sign_ins.start(membership, request.headers.get("User-Agent", ""), client_address(request))
    with identity_scope():
        User.objects.filter(pk=membership.user_id).update(last_login=timezone.now())
    if previous := identity_of(request):
        sign_ins.end(previous.sign_in_id)
    rotate_token(request)
    response = redirect(safe_next(next_url))
    cookies.store(response, pair)
    return response
