"""Plain-text mail. A template under templates/mail/ has its subject on the first line, then an empty line."""

import atexit
import logging
import smtplib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from email.utils import formataddr, parseaddr
from enum import Enum, auto
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.template import Context, engines

from accounts.mail_retries import Waiting
from accounts.models import Organisation, User

# The pauses between tries. Greylisting lets a mail through after a few minutes, and most links last under an hour.
RETRY_SECONDS: Sequence[float] = (15, 60, 240, 300, 900, 1800)
MAX_WAITING = 1000
LOGIN_NEEDED = 530

logger = logging.getLogger(__name__)
_sender = ThreadPoolExecutor(max_workers=2, thread_name_prefix="mail")
_waiting = Waiting(MAX_WAITING)


class TryLater(Exception):
    """The mail server put off this one mail. Others may still go."""


class Outcome(Enum):
    SENT = auto()
    PUT_OFF = auto()
    REFUSED = auto()
    # The server is unreachable, or takes no mail from this login or sender.
    NO_SERVICE = auto()


def compose(to: str, template: str, context: dict[str, Any]) -> EmailMessage:
    source = engines["django"].engine.get_template(f"mail/{template}.txt")  # type: ignore[attr-defined]
    text = source.render(Context({"site_url": settings.SITE_URL, **context}, autoescape=False))
    subject, _, body = text.strip().partition("\n\n")
    # A line break in someone's name must not start a new header.
    return EmailMessage(" ".join(subject.split()), body + "\n", to=[to])


def compose_for_customer(org: Organisation, to: str, template: str, context: dict[str, Any]) -> EmailMessage:
    """Customers know the company, not Velocity: the mail comes in its name, and replies go to its contact address."""
    message = compose(to, template, {"org": org, **context})
    message.from_email = formataddr((" ".join(org.name.split()), parseaddr(settings.DEFAULT_FROM_EMAIL)[1]))
    message.reply_to = [org.contact_email] if org.contact_email else []
    return message


def promise(sentence: str) -> str:
    """Ends a sentence that says mail will come, so that it is true on a server that sends none yet."""
    return f"{sentence}." if settings.MAIL_IS_CONFIGURED else f"{sentence}, once this server is set up to send mail."


def send_after_commit(message: EmailMessage) -> None:
    """Send in the background after commit, so that response time does not reveal whether an account exists."""
    transaction.on_commit(lambda: _sender.submit(_send_or_retry, message))


def tell_owner(user: User, change: str) -> None:
    """Mail a login's owner about a change to their credentials, so that they notice one that they did not make."""
    if user.email_verified_at:
        send_after_commit(compose(user.email, "security_change", {"change": change}))


def deliver(message: EmailMessage) -> bool:
    """For a queue, which keeps the mail if this raises: TryLater for this mail alone, OSError for all.

    False if it is refused for good. Sending that again each minute would get the server blocked.
    """
    try:
        message.send()
    except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError) as error:
        codes = [code for code, _ in getattr(error, "recipients", {}).values()] or [getattr(error, "smtp_code", 500)]
        if LOGIN_NEEDED in codes:
            raise  # Some servers say so only once they are given a recipient, but it is no fault of this mail.
        if min(codes) < 500:
            logger.warning("Mail to %s was put off: %s", ", ".join(message.to), error)
            raise TryLater(error) from error
        return _not_sent(message, error)
    except OSError:
        raise  # A bad certificate is also a ValueError, but is no fault of this mail.
    except ValueError as error:
        return _not_sent(message, error)
    return True


def attempt(message: EmailMessage) -> Outcome:
    """Try once. Unless it is sent, the log says why."""
    try:
        return Outcome.SENT if deliver(message) else Outcome.REFUSED
    except TryLater:
        return Outcome.PUT_OFF
    except Exception as error:
        _not_sent(message, error)
        # Such as 421 in the greeting, or 451 at a sending limit.
        return Outcome.PUT_OFF if 400 <= getattr(error, "smtp_code", 0) < 500 else Outcome.NO_SERVICE


def send_now(message: EmailMessage) -> bool:
    """Whether the mail server took it. If not, the log says why."""
    return attempt(message) is Outcome.SENT


def retry_later(message: EmailMessage, tries: int = 1) -> bool:
    """False if it was given up instead."""

    message.connection = None  # Django keeps the one that failed.

    def submit() -> None:
        with suppress(RuntimeError):  # The process is stopping.
            _sender.submit(_send_or_retry, message, tries)

    if tries <= len(RETRY_SECONDS) and _waiting.add(RETRY_SECONDS[tries - 1], submit):
        return True
    logger.error("Gave up mailing %s after %d tries", ", ".join(message.to), tries)
    return False


def _send_or_retry(message: EmailMessage, earlier_tries: int = 0) -> None:
    if attempt(message) in {Outcome.PUT_OFF, Outcome.NO_SERVICE}:
        retry_later(message, earlier_tries + 1)


def _not_sent(message: EmailMessage, error: Exception) -> bool:
    logger.error("Mail to %s was not sent: %s", ", ".join(message.to), error)
    return False


@atexit.register
def _report_unsent() -> None:
    if _waiting:
        logger.error("Stopping with %d mails unsent, which were waiting for the mail server", len(_waiting))


class LogBackend(BaseEmailBackend):
    """Stands in for a mail server while EMAIL_URL is unset."""

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        for message in email_messages:
            logger.warning(
                "EMAIL_URL is not set, so this was not sent.\nTo: %s\nSubject: %s\n\n%s",
                ", ".join(message.to),
                message.subject,
                message.body,
            )
        return len(email_messages)
