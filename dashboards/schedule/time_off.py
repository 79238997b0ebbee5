"""Adding and removing time off."""

from dataclasses import asdict
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST

from accounts.forms.idempotency import insert_once
from accounts.forms.kept_typing import keep, kept, typed_into
from accounts.guard.identity import Request
from dashboards.schedule import undo
from dashboards.schedule.forms import TimeOffForm
from dashboards.schedule.window import Window
from dashboards.visits.models import TimeOff, Visit
from dashboards.visits.times import When

MAX_LISTED = 200


@require_http_methods(["GET", "HEAD", "POST"])
def time_off(request: Request) -> HttpResponse:
    identity, window = request.identity, Window.chosen(request.GET)
    form = TimeOffForm(request.POST if request.method == "POST" else None, identity, window)
    form.initial = {**form.initial, **kept(request)}
    if form.is_valid():
        key, person, when, note = (form.cleaned_data[name] for name in ("id", "person", "when", "note"))
        insert_once(TimeOff(id=key, membership=person, note=note, **asdict(when)))
        messages.success(request, f"Added time off for {person}: {when}")
        if count := Visit.objects.here().unfinished().of(person.id).overlapping(when.starts_at, when.ends_at).count():
            messages.warning(request, f"{person} is still booked on {count} visit{pluralize(count)} in that time.")
        return redirect(window.url)
    # From the board's first day, so that past time off which it shows can be removed too.
    listed = TimeOff.objects.here().filter(ends_at__gt=min(window.starts_at, timezone.now()))
    context = {
        "window": window,
        "form": form,
        "time_off": listed.select_related("membership").order_by("starts_at", "id")[:MAX_LISTED],
        "max_listed": MAX_LISTED,
    }
    return render(request, "schedule/time_off.html", context, status=400 if form.is_bound else 200)


@require_POST
def remove(request: Request, time_off_id: UUID) -> HttpResponse:
    off = get_object_or_404(TimeOff.objects.here().select_related("membership"), pk=time_off_id)
    if not TimeOff.objects.filter(pk=off.pk).delete()[0]:
        raise PermissionDenied("Only the office and the person themselves can remove time off.")
    undo.offer(request, f"Removed time off for {off.membership}: {When.of(off)}", undo.of_removed_time_off(off))
    window = Window.chosen(request.GET)
    typed = typed_into(TimeOffForm(request.POST, request.identity, window))
    keep(request, typed)
    return redirect(f"{reverse('schedule:time-off')}?{window.query}" if typed else window.url)
