"""The two cookies that carry a browser's tokens."""

from django.conf import settings
from django.http import HttpResponseBase

from accounts.sign_ins import TokenPair

ACCESS, REFRESH = "velocity_access", "velocity_refresh"


def store(response: HttpResponseBase, pair: TokenPair) -> None:
    for name, token, lifetime in (
        (ACCESS, pair.access, settings.ACCESS_TOKEN_LIFETIME),
        (REFRESH, pair.refresh, settings.REFRESH_TOKEN_LIFETIME),
    ):
        response.set_cookie(name, token, max_age=lifetime, httponly=True, samesite="Lax", secure=settings.HTTPS_ONLY)


def clear(response: HttpResponseBase) -> None:
    for name in (ACCESS, REFRESH):
        response.delete_cookie(name, samesite="Lax")
