"""Rate limits that hold across every server process."""

import ipaddress
import math
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from accounts.models import Throttle
from accounts.scopes import identity_scope
from velocity.database import scope

COUNT_ATTEMPT = """
insert into throttles (digest, attempts, resets_at) values (%(digest)s, 1, now() + make_interval(secs => %(window)s))
on conflict (digest) do update
set attempts = case when throttles.resets_at > now() then throttles.attempts + 1 else 1 end,
    resets_at = case when throttles.resets_at > now() then throttles.resets_at else excluded.resets_at end
returning attempts, resets_at - now()
"""


@dataclass(frozen=True)
class Limit:
    """At most `attempts` per subject in a `window` that opens with the first and that refusals do not extend."""

    name: str
    attempts: int
    window: timedelta

    def wait_after_attempt(self, subject: str) -> int:
        """Count one attempt. Returns 0 if it may go ahead, else the seconds until one may."""
        with identity_scope(), scope.cursor() as cursor:
            cursor.execute(COUNT_ATTEMPT, {"digest": self._digest(subject), "window": self.window.total_seconds()})
            attempts, left = cursor.fetchone()
        return max(1, math.ceil(left.total_seconds())) if attempts > self.attempts else 0

    def forget(self, subject: str) -> None:
        with identity_scope():
            Throttle.objects.filter(digest=self._digest(subject)).delete()

    def _digest(self, subject: str) -> str:
        return salted_hmac(f"throttle {self.name}", subject.encode(errors="replace"), algorithm="sha256").hexdigest()


def client_address(request: HttpRequest) -> str:
    """The nearest address that is not a trusted proxy. Anything further out is only the client's word."""
    proxies = [ipaddress.ip_network(proxy, strict=False) for proxy in settings.TRUSTED_PROXIES]
    hops = [*request.headers.get("X-Forwarded-For", "").split(","), request.META.get("REMOTE_ADDR", "")]
    nearest = ""
    for hop in reversed(hops):
        try:
            address = ipaddress.ip_address(hop.strip().partition("%")[0])
        except ValueError:
            break
        nearest = str(address)
        if not any(address in proxy for proxy in proxies):
            break
    return nearest
