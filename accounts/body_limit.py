"""Refuses an oversized body before anything reads it. Django's own limit leaves uploaded files out."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

from accounts import errors
from accounts.identity import identity_of, is_api

MEGABYTE = 1024 * 1024
SMALL_BODY = MEGABYTE
# Above what photos and imports allow, so that their own, more exact refusals are the ones that people see.
LARGEST_UPLOAD = 300 * MEGABYTE


def _limit_for(request: HttpRequest) -> int:
    identity = identity_of(request)
    if identity is None or is_api(request):
        return SMALL_BODY
    may_upload = request.content_type == "multipart/form-data" and identity.has_role("admin", "staff")
    return LARGEST_UPLOAD if may_upload else settings.DATA_UPLOAD_MAX_MEMORY_SIZE


def limit_bodies(get_response: Callable[[HttpRequest], HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if length.isdecimal() and int(length) > (limit := _limit_for(request)):
            detail = f"At most {limit / MEGABYTE:g} MB can be sent here. Nothing was saved."
            return errors.problem(request, 413, "That is too large", detail)
        return get_response(request)

    return middleware
