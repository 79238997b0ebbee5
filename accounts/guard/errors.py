"""Error pages, and the same errors as JSON for the API."""

import logging

import psycopg
from django.core.exceptions import BadRequest
from django.core.handlers.exception import response_for_exception
from django.db import DataError, IntegrityError, InterfaceError, OperationalError, connections
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import render
from django.utils import timezone

from accounts.forms import unsent
from accounts.guard.identity import Identity, is_api
from velocity.database.scope import token_scope

logger = logging.getLogger(__name__)


def problem(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    if is_api(request):
        return JsonResponse({"detail": detail}, status=status)
    return render(request, "problem.html", {"status": status, "title": title, "detail": detail}, status=status)


def bad_request(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    detail = "The request was malformed, too large, or sent to an address that this server does not answer for."
    if isinstance(exception, BadRequest):
        detail = str(exception)
    return problem(request, 400, "That request could not be read", detail)


def forbidden(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    detail = str(exception or "") or "Your role does not allow this. An admin of your organisation can change that."
    return problem(request, 403, "You do not have access", detail)


def not_found(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return problem(request, 404, "Nothing here", "This does not exist, or it is not shared with you.")


def server_error(request: HttpRequest) -> HttpResponse:
    return problem(request, 500, "Something went wrong", "Nothing was changed. The fault is in the server's log.")


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    if is_api(request):
        return problem(request, 403, "", "The CSRF token is missing or out of date. Nothing was saved.")
    return unsent.misdirected(request) or unsent.out_of_date(request)


def unavailable(request: HttpRequest) -> HttpResponse:
    return _try_again(
        request, "Back in a moment", "Velocity cannot reach its database just now. Try again in a moment."
    )


def _try_again(request: HttpRequest, title: str, detail: str) -> HttpResponse:
    response = problem(request, 503, title, detail)
    response["Retry-After"] = "5"
    return response


def refusal_message(error: BaseException) -> str | None:
    """The message of an error raised by one of Velocity's own triggers. These are written to be shown to users."""
    cause = error.__cause__
    if isinstance(cause, psycopg.Error) and cause.diag.source_function == "exec_stmt_raise":
        return cause.diag.message_primary
    return None


def response_for(request: HttpRequest, error: Exception) -> HttpResponseBase:
    if isinstance(error, OperationalError | InterfaceError):
        request.identity = None  # type: ignore[attr-defined]
        if isinstance(error.__cause__, psycopg.errors.DeadlockDetected):
            logger.warning("Postgres ended a deadlock: %s", error)
            detail = "Someone else was changing the same records. Nothing was saved. Try again."
            return _try_again(request, "That could not be saved", detail)
        logger.error("The database is unavailable: %s", error)
        for connection in connections.all(initialized_only=True):
            connection.close_if_unusable_or_obsolete()
        return unavailable(request)
    if isinstance(error.__cause__, psycopg.errors.InsufficientPrivilege):
        logger.warning("Postgres refused a statement: %s", error.__cause__.diag.message_primary)
        return forbidden(request, Exception(refusal_message(error) or ""))
    if isinstance(error, IntegrityError):
        detail = refusal_message(error) or "It clashes with a record that exists already, or that others rely on."
        return problem(request, 409, "That could not be saved", f"{detail} Nothing was changed.")
    if isinstance(error, DataError):
        detail = "A value is out of range, or holds a character that cannot be stored."
        return problem(request, 400, "That request could not be read", detail)
    try:
        raise error
    except Exception:  # Django's handlers and logging read the exception being handled.
        return response_for_exception(request, error)


def response_under(identity: Identity, request: HttpRequest, error: Exception) -> HttpResponseBase:
    """Render the error page in a new transaction, under the caller's token."""
    if isinstance(error, OperationalError | InterfaceError):
        return response_for(request, error)
    with token_scope(identity.token), timezone.override(identity.timezone):
        return response_for(request, error)
