"""Telling a job's customer of its visits, and reminding them the day before."""

from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from email.utils import parseaddr
from uuid import UUID

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from accounts import mail
from accounts.models import Organisation
from accounts.scopes import Purpose, purpose_scope
from dashboards.notices import calendars, queue
from dashboards.notices.mail_choice import link_to
from dashboards.notices.models import MailChoice, MailedVisit, VisitNotice, VisitReminder
from dashboards.notices.queue import Change
from dashboards.visits.models import VisitStatus
from dashboards.visits.times import When

REMINDING_HOURS = (time(9), time(20))
MAX_ATTACHED = 20
SEQUENCE_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)


def send_waiting(org: Organisation) -> None:
    """Raises if the mail server cannot be reached. Whatever was not sent stays for the next run."""
    with timezone.override(org.timezone):
        with purpose_scope(org.id, Purpose.VISIT_MAIL):
            if not org.mails_customers:
                _notices().delete()
                return
            job_ids = queue.settled(_notices(), "job_id")
        for job_id in job_ids:
            with suppress(mail.TryLater), purpose_scope(org.id, Purpose.VISIT_MAIL):
                _tell(org, job_id)
        if REMINDING_HOURS[0] <= timezone.localtime().time() < REMINDING_HOURS[1]:
            _remind(org)


def _notices() -> QuerySet[VisitNotice]:
    return VisitNotice.objects.here().filter(recipient_id=None)


def _tomorrow() -> When:
    return When.on(timezone.localdate() + timedelta(days=1))


def _tell(org: Organisation, job_id: UUID) -> None:
    earliest = queue.claim(_notices().filter(job_id=job_id))
    visits = list(MailedVisit.objects.filter(org_id=org.id, job_id=job_id))
    if changes := queue.changes(earliest, visits):
        _send(org, visits[0].email if visits else changes[0].notice.email, changes)
        # This mail is reminder enough of a visit that is so near.
        near = [each for each in changes if each.now and each.now.starts_at < _tomorrow().ends_at]
        marks = [VisitReminder(visit_id=each.visit.id, starts_at=each.when.starts_at) for each in near]
        VisitReminder.objects.bulk_create(marks, ignore_conflicts=True)


def _remind(org: Organisation) -> None:
    tomorrow = _tomorrow()
    with purpose_scope(org.id, Purpose.VISIT_MAIL):
        VisitReminder.objects.here().filter(starts_at__lt=timezone.now()).delete()
        reminded = VisitReminder.objects.here().filter(visit_id=OuterRef("pk"), starts_at=OuterRef("starts_at"))
        due = (
            MailedVisit.objects.filter(org_id=org.id, status=VisitStatus.SCHEDULED)
            .filter(starts_at__gte=tomorrow.starts_at, starts_at__lt=tomorrow.ends_at)
            .filter(~Exists(reminded), ~Exists(_notices().filter(visit_id=OuterRef("pk"))))
            .exclude(email="")
        )
        visit_ids = list(due.order_by("starts_at").values_list("id", flat=True)[: queue.MAX_MAILS_PER_RUN])
    for visit_id in visit_ids:
        with suppress(mail.TryLater), purpose_scope(org.id, Purpose.VISIT_MAIL):
            # Read again, since it may have moved while the earlier mails were sent.
            visit = due.filter(pk=visit_id).first()
            if visit and VisitReminder.objects.get_or_create(visit_id=visit_id, starts_at=visit.starts_at)[1]:
                notice = VisitNotice(visit_id=visit_id, job_name=visit.reference)
                _send(org, visit.email, [Change(notice, visit, None, When.of(visit))], is_reminder=True)  # type: ignore[arg-type]


def _send(org: Organisation, email: str, changes: list[Change], is_reminder: bool = False) -> None:
    try:
        validate_email(email)
    except ValidationError:
        return  # An import or plain SQL can put anything there.
    choice, _ = MailChoice.objects.here().get_or_create(email=email)
    if choice.is_stopped:
        return
    link, sender = link_to(choice), parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
    context = {
        "changes": changes,
        "visit": next((change.visit for change in changes if change.visit), None),
        "is_reminder": is_reminder,
        "link": link,
    }
    message = mail.compose_for_customer(org, email, "customer_visits", context)
    message.extra_headers = {"List-Unsubscribe": f"<{link}>", "List-Unsubscribe-Post": "List-Unsubscribe=One-Click"}
    for number, change in enumerate(changes[:MAX_ATTACHED], 1):
        method = "REQUEST" if change.now else "CANCEL"
        text = _invitation(org, org.contact_email or sender, email, change, method)
        message.attach(f"visit-{number}.ics", text, f"text/calendar; method={method}")
    mail.deliver(message)


def _invitation(org: Organisation, organiser: str, email: str, change: Change, method: str) -> str:
    visit = change.visit
    event = calendars.new_event(
        # Not the id that the crew's calendars have, in case one person is both.
        f"{change.notice.visit_id}-customer",
        change.when,
        # The time, since a deleted visit has no version to go on from.
        sequence=int((timezone.now() - SEQUENCE_EPOCH).total_seconds()),
        summary=f"{org.name}: {visit.get_kind_display() if visit else 'Visit'}",
        location=visit.address if visit else "",
        status="CONFIRMED" if change.now else "CANCELLED",
    )
    event.add("organizer", f"mailto:{organiser}")
    event.add("attendee", f"mailto:{email}", parameters={"RSVP": "FALSE"})
    calendar = calendars.new_calendar(method)
    calendar.add_component(event)
    return calendar.to_ical().decode()
