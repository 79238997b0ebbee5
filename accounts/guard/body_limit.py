"""Refuses an oversized body before anything reads it, and receives any other before its transaction opens.

Django's own limit leaves uploaded files out.
"""

import os
from collections.abc import Callable
from tempfile import SpooledTemporaryFile
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase, UnreadablePostError
from django.urls import Resolver404, resolve

from accounts.features import FORM_BYTES, MAX_FILE_BYTES, MEGABYTE, upload_limits
from accounts.guard import errors
from accounts.guard.identity import Identity, identity_of, is_api
from accounts.routes import may_open
from velocity.turns import waiting_for_body

SMALL_BODY = MEGABYTE
PIECE = 64 * 1024
# For a route whose view states its own limit: more than this is never received.
MAX_BODY_BYTES = MAX_FILE_BYTES + FORM_BYTES


def stated_length(request: HttpRequest) -> int:
    length = str(request.META.get("CONTENT_LENGTH", ""))
    return int(length) if length.isdecimal() else 0


def _limit_for(request: HttpRequest, identity: Identity | None, route: str) -> int | None:
    if identity is None or is_api(request):
        return SMALL_BODY
    uploads = upload_limits()
    return uploads[route] if route in uploads and may_open(identity, route) else settings.DATA_UPLOAD_MAX_MEMORY_SIZE


def is_upload(request: HttpRequest) -> bool:
    """Whether the body is worth receiving only from someone who is known to be signed in."""
    length = stated_length(request)
    return length > SMALL_BODY or (length > 0 and request.content_type == "multipart/form-data")


def is_within_limit(request: Any, identity: Identity) -> bool:
    """A chunked body may yet turn out not to be, so the limit is noted for `receive`."""
    try:
        route = resolve(request.path_info).view_name
    except Resolver404:
        route = ""
    request.body_limit = _limit_for(request, identity, route) or MAX_BODY_BYTES
    return stated_length(request) <= request.body_limit


def _lacks_length(request: HttpRequest) -> bool:
    return "chunked" in request.META.get("HTTP_TRANSFER_ENCODING", "").lower() and not request.META.get(
        "CONTENT_LENGTH"
    )


def receive_small_body(get_response: Callable[[HttpRequest], HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Receives as much as anyone may send. An upload waits until IdentityMiddleware has checked its sender."""

    def middleware(request: Any) -> HttpResponseBase:
        # Django takes a body with no stated length for an empty one.
        request.is_chunked = _lacks_length(request) and request.META.get("wsgi.input_terminated", False)
        refusal = None if is_upload(request) else _receive_or_refuse(request)
        return refusal or get_response(request)

    return middleware


def _receive_or_refuse(request: HttpRequest) -> HttpResponse | None:
    try:
        receive(request)
    except UnreadablePostError:
        discard(request)
        return errors.problem(request, 400, "That did not arrive whole", "Nothing was saved. Send it again.")
    return None


def receive(request: Any) -> None:
    """Read the body off the network, to disk if it is large, so that whatever reads it next does not wait."""
    if getattr(request, "is_chunked", False):
        # One byte over the limit is enough for the body to be refused.
        most = getattr(request, "body_limit", SMALL_BODY) + 1
        request.META["CONTENT_LENGTH"] = str(_spool(request, request.META["wsgi.input"], most))
        return
    if hasattr(request, "received_body") or not (length := stated_length(request)):
        return
    if _spool(request, request._stream, length) < length:
        raise UnreadablePostError("The connection ended before the body did.")


def _spool(request: Any, source: Any, most: int) -> int:
    """Add to what was received until there are `most` bytes or the body ends. Returns how many there are."""
    if not hasattr(request, "received_body"):
        request.received_body = SpooledTemporaryFile(max_size=SMALL_BODY)  # noqa: SIM115 - `discard` closes it.
    body = request.received_body
    body.seek(0, os.SEEK_END)
    with waiting_for_body(request.META):
        while body.tell() < most and (piece := _read(source, min(PIECE, most - body.tell()))):
            body.write(piece)
    size = body.tell()
    body.seek(0)
    # Django has no public way to put a body back.
    request._stream, request._read_started = body, False
    return size


def _read(source: Any, size: int) -> bytes:
    try:
        return source.read(size)
    except OSError as error:
        raise UnreadablePostError(*error.args) from error


def discard(request: HttpRequest) -> None:
    if body := getattr(request, "received_body", None):
        body.close()


class BodyLimit:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        return self.get_response(request)

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        if _lacks_length(request):
            detail = "This web server passes on no chunked body. Send it with a Content-Length header."
            return errors.problem(request, 411, "That could not be read", detail)
        length, route = stated_length(request), request.resolver_match.view_name if request.resolver_match else ""
        if length and (limit := _limit_for(request, identity_of(request), route)) and length > limit:
            detail = f"At most {limit / MEGABYTE:g} MB can be sent here. Nothing was saved."
            return errors.problem(request, 413, "That is too large", detail)
        # A stranger's small multipart form is the one body that is wanted and not received yet.
        return None if identity_of(request) else _receive_or_refuse(request)
