"""Pages that an organisation shows to people who are not signed in to it."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.models import Organisation
from accounts.scopes import identity_scope


def organisation_at(slug: str) -> Organisation:
    with identity_scope():
        return get_object_or_404(Organisation, slug=slug)


def render_for(
    request: HttpRequest, org: Organisation, template: str, context: dict[str, Any] | None = None, status: int = 200
) -> HttpResponse:
    # No navigation: the visitor may be signed in to another organisation.
    return render(request, template, {"org": org, "identity": None, **(context or {})}, status=status)
