"""Each person's calendar address. Only its digest is stored, and it is read under that person's own policies."""

import secrets
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from accounts.digests import digest_of
from accounts.guard.identity import Identity, Request
from accounts.locks import advisory_lock
from accounts.scopes import Purpose, acting_as, purpose_scope
from dashboards.notices import calendars
from dashboards.notices.models import CalendarFeed
from dashboards.visits.models import Visit
from dashboards.visits.times import When
from velocity.database import scope

BEHIND, AHEAD, MAX_EVENTS = timedelta(days=30), timedelta(days=366), 1000
REFRESH = "PT1H"


@require_POST
def set_address(request: Request) -> HttpResponse:
    """End the person's address and, unless they asked only for that, show a new one."""
    identity = request.identity
    # The second of two clicks must wait, or it would not see the address that it has to replace.
    advisory_lock(f"calendar of {identity.pk}")
    CalendarFeed.objects.here().filter(membership_id=identity.membership_id).delete()
    if "stop" in request.POST:
        messages.success(request, "Your calendar address no longer works.")
        return redirect("/my-account/")
    # 43 characters, which the log hides.
    secret = secrets.token_urlsafe(32)
    CalendarFeed.objects.create(membership_id=identity.membership_id, secret_digest=digest_of(secret))
    address = settings.SITE_URL + reverse("by-link:calendar", args=[identity.org_id, secret])
    context = {"address": address, "webcal": f"webcal:{address.partition(':')[2]}"}
    return render(request, "notices/calendar_address.html", context)


@require_safe
def feed(request: HttpRequest, org_id: UUID, secret: str) -> HttpResponse:
    with purpose_scope(org_id, Purpose.CALENDAR_FEED), scope.cursor() as cursor:
        cursor.execute("select velocity.find_calendar(%s)", [digest_of(secret)])
        [membership_id] = cursor.fetchone()
    if membership_id is None:
        raise Http404
    try:
        with acting_as(membership_id) as person, timezone.override(person.timezone):
            return HttpResponse(_calendar_of(person), content_type="text/calendar; charset=utf-8")
    except PermissionDenied:
        raise Http404 from None


def _calendar_of(person: Identity) -> bytes:
    calendar = calendars.new_calendar("PUBLISH")
    calendar.add("x-wr-calname", calendars.plain(f"{person.org_name} visits"))
    calendar.add("x-published-ttl", REFRESH)
    now = timezone.now()
    visits = Visit.objects.here().not_cancelled().of(person.membership_id).overlapping(now - BEHIND, now + AHEAD)
    for visit in visits.select_related("job").order_by("starts_at")[:MAX_EVENTS]:
        job = visit.job
        lines = [job.reference, job.customer_name, job.customer_phone, settings.SITE_URL + job.get_absolute_url()]
        event = calendars.new_event(
            visit.id,
            When.of(visit),
            sequence=visit.version,
            summary=f"{visit.get_kind_display()}: {job.title}",
            location=job.address,
            description="\n".join(filter(None, lines)),
        )
        calendar.add_component(event)
    return calendar.to_ical()
