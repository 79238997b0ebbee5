"""The board, and the changes made from it. Each leads back to the board, with Undo."""

from contextlib import nullcontext
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from accounts.forms.locking import StaleEdit
from accounts.guard.identity import Request
from dashboards.jobs.page import changeable_job
from dashboards.schedule import undo
from dashboards.schedule.board import MAX_TO_BOOK, MAX_VISITS, load
from dashboards.schedule.forms import MAX_MOVED, BookForm, ChangeForm, MoveDayForm, clash_digest
from dashboards.schedule.queries import jobs_to_book
from dashboards.schedule.window import Window
from dashboards.visits import booking
from dashboards.visits.models import Visit, VisitStatus
from dashboards.visits.times import When
from velocity.database.plans import kept_plans

shows_a_form = require_http_methods(["GET", "HEAD", "POST"])


@require_safe
def board(request: Request) -> HttpResponse:
    window = Window.chosen(request.GET)
    with nullcontext() if window.search else kept_plans():
        return _render_board(request, window)


def _render_board(request: Request, window: Window) -> HttpResponse:
    identity = request.identity
    to_book = jobs_to_book(identity, window, MAX_TO_BOOK + 1)
    # A refresh in the background must not use up a message that is meant for another tab.
    said: list[Any] = [] if "X-Refresh" in request.headers else list(messages.get_messages(request))
    own = [each for each in said if (each.extra_tags or "").startswith(undo.TAG)]
    context = {
        "window": window,
        "board": load(identity, window),
        "max_visits": MAX_VISITS,
        "to_book": to_book[:MAX_TO_BOOK],
        "has_more_to_book": len(to_book) > MAX_TO_BOOK,
        "today": identity.today(),
        "messages": [each for each in said if each not in own],
        "done": own and {"text": own[-1].message, "token": own[-1].extra_tags.removeprefix(undo.TAG)},
    }
    return render(request, "schedule/board.html", context)


@shows_a_form
def book(request: Request, job_id: UUID) -> HttpResponse:
    identity, job, window = request.identity, changeable_job(request, job_id), Window.chosen(request.GET)
    form = BookForm(_posted(request), identity, job, window)
    if form.is_valid() and (visit := form.save()):
        undo.offer(request, f"Booked {_describe(visit)}", undo.of_booking(visit, job))
        return redirect(window.url)
    return _render_form(request, "schedule/visit.html", form, window, job=job)


@shows_a_form
def change(request: Request, visit_id: UUID) -> HttpResponse:
    identity, window = request.identity, Window.chosen(request.GET)
    visit = get_object_or_404(Visit.objects.here().with_people().select_related("job"), pk=visit_id)
    if not visit.may_be_changed_by(identity):
        raise PermissionDenied(booking.NOT_YOURS)
    form, status = ChangeForm(_posted(request), identity, visit), None
    if form.is_valid():
        try:
            after = form.save()
            if after and after.version != visit.version:
                text = f"{'Cancelled' if after.status == VisitStatus.CANCELLED else 'Saved'} {_describe(after)}"
                undo.offer(request, text, undo.of_change(visit, after))
            if after:
                return redirect(window.url)
        except StaleEdit as stale:
            form.show_newer(stale.current)
            visit, status = stale.current, 409
    return _render_form(request, "schedule/visit.html", form, window, status, job=visit.job, visit=visit)


@shows_a_form
def move_day(request: Request) -> HttpResponse:
    window = Window.chosen(request.GET)
    form = MoveDayForm(_posted(request), request.identity, window)
    if form.is_valid() and (moved := form.attempt()):
        text = f"Moved {len(moved)} visit{pluralize(moved)} to {When.on(form.cleaned_data['to'])}."
        undo.offer(request, text, undo.of_moved_day(moved, form.days))
        return redirect(window.url)
    return _render_form(request, "schedule/move_day.html", form, window, max_moved=MAX_MOVED)


@require_POST
def undo_change(request: Request) -> HttpResponse:
    window, token = Window.chosen(request.GET), request.POST.get("token", "")
    try:
        try:
            text = undo.carry_out(request.identity, token)
        except booking.Clashes as found:
            digest = clash_digest(found.clashes)
            if request.POST.get("accept") != digest:
                context = {"window": window, "token": token, "clashes": found.clashes, "digest": digest}
                return render(request, "schedule/undo.html", context, status=409)
            text = undo.carry_out(request.identity, token, allow_overlap=True)
    except ValidationError as error:
        text = " ".join(error.messages)
    messages.info(request, text, extra_tags=undo.TAG)
    return redirect(window.url)


def _describe(visit: Visit) -> str:
    people = visit.people
    who = f"{len(people)} people" if len(people) > 3 else ", ".join(map(str, people)) or "nobody yet"
    return f"{visit.job.customer_name or visit.job.title}: {When.of(visit)}, for {who}."


def _posted(request: Request) -> Any:
    return request.POST if request.method == "POST" else None


def _render_form(
    request: Request, template: str, form: Any, window: Window, status: int | None = None, **context: Any
) -> HttpResponse:
    status = status or (409 if form.clashes else 400 if form.is_bound else 200)
    return render(request, template, {"form": form, "window": window, **context}, status=status)
