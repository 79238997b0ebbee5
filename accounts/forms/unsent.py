"""Refuses a form that was opened under an earlier sign-in, and shows what was typed so that it is not lost.

Every sign-in gets a new CSRF secret, so Django's CSRF check is what refuses such a form. These pages say why.
"""

import re
from urllib.parse import urlsplit
from uuid import UUID

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.middleware import csrf
from django.shortcuts import render
from django.utils.text import capfirst

from accounts.forms import earlier_sign_ins
from accounts.guard.identity import identity_of

NEVER_SHOWN = re.compile(r"password|secret|token|^_|_FORMS$|^(code|next|version|based_on|action)$")
AN_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def tie_forms_to(request: HttpRequest, org_id: UUID, response: HttpResponse | None = None) -> None:
    """At a sign-in, put every open form out of date. With `response`, their refusal can also say why."""
    csrf.rotate_token(request)
    if response is not None:
        earlier_sign_ins.remember(request, response, org_id)


def is_from_our_page(request: HttpRequest) -> bool:
    """A form sent by a browser from this site. Another site must not get its own text shown on our page."""
    if request.method != "POST":
        return False
    ours = {f"{request.scheme}://{request.get_host()}", *settings.CSRF_TRUSTED_ORIGINS}
    is_page = "text/html" in request.headers.get("Accept", "") and "HX-Request" not in request.headers
    return is_page and request.headers.get("Origin") in ours


def misdirected(request: HttpRequest) -> HttpResponse | None:
    """The refusal of a form that was opened under another organisation, if this is one."""
    identity = identity_of(request)
    if identity is None or not earlier_sign_ins.was_opened_elsewhere(request, identity.org_id):
        return None
    detail = f"You opened it under one organisation and have since switched to {identity.org_name}."
    return _page(request, "This form belongs to another organisation", detail, "switch")


def signed_out(request: HttpRequest) -> HttpResponse | None:
    """Stands in for the redirect to the sign-in page, if that would lose something typed."""
    if identity_of(request) or not _typed(request):
        return None
    return _page(request, "You were signed out", "Your sign-in ended while this form was open.", "sign-in")


def out_of_date(request: HttpRequest) -> HttpResponse:
    detail = "You signed in again after opening it, or this browser is not keeping cookies."
    return _page(request, "This form is out of date", detail, "reopen")


def _typed(request: HttpRequest) -> list[tuple[str, str]]:
    if not is_from_our_page(request):
        return []
    return [
        (capfirst(re.sub(r"[_-]+", " ", name)), text)
        for name, values in request.POST.lists()
        if not NEVER_SHOWN.search(name)
        and (text := ", ".join(value for value in values if value.strip() and not AN_ID.fullmatch(value)))
    ]


def _page(request: HttpRequest, title: str, detail: str, remedy: str) -> HttpResponse:
    came_from = urlsplit(request.headers.get("Referer", "")).path if is_from_our_page(request) else ""
    form_path = "/" + came_from.lstrip("/\\")
    context = {"title": title, "detail": detail, "remedy": remedy, "typed": _typed(request), "form_path": form_path}
    return render(request, "accounts/unsent.html", context, status=403)
