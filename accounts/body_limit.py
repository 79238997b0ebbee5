"""Refuses an oversized body before anything reads it. Django's own limit leaves uploaded files out."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from accounts import errors
from accounts.identity import identity_of, is_api
from accounts.routes import may_open

MEGABYTE = 1024 * 1024
SMALL_BODY = MEGABYTE
# The routes that take files: ten photos, and a spreadsheet, whose view gives the exact refusal.
UPLOADS = {"jobs:add-photos": 151 * MEGABYTE, "admin:spreadsheets_import_add": None}


def _limit_for(request: HttpRequest) -> int | None:
    identity, route = identity_of(request), request.resolver_match.view_name if request.resolver_match else ""
    if identity is None or is_api(request):
        return SMALL_BODY
    return UPLOADS[route] if route in UPLOADS and may_open(identity, route) else settings.DATA_UPLOAD_MAX_MEMORY_SIZE


class BodyLimit:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        return self.get_response(request)

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if length.isdecimal() and (limit := _limit_for(request)) and int(length) > limit:
            detail = f"At most {limit / MEGABYTE:g} MB can be sent here. Nothing was saved."
            return errors.problem(request, 413, "That is too large", detail)
        return None
