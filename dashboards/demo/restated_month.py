"""The demo's history is each month's first report. Then one month is restated, and older ones are closed."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

from django.db.models import F
from django.utils import timezone

from accounts.models import Membership
from accounts.scopes import acting_as
from dashboards.common.dates import start_of_day
from dashboards.jobs.models import Job
from dashboards.months import closing
from dashboards.payments.models import Method, Payment
from velocity.database import scope


@contextmanager
def as_an_import() -> Iterator[None]:
    with scope.cursor() as cursor:
        cursor.execute("select set_config('velocity.import', 'import:demo', true)")
        # An import's jobs would wait for the commit to be counted, but the demo's targets are made from its figures.
        cursor.execute("set constraints velocity.count_waiting_jobs immediate")
        yield
        cursor.execute("select set_config('velocity.import', '', true)")


def add(by_role: dict[str, Membership]) -> None:
    with acting_as(by_role["dispatcher"].id) as dispatcher, timezone.override(dispatcher.timezone):
        month = closing.month_before(dispatcher.today())
        done = Job.objects.here().filter(claim_amount__gt=0, counted_at__gte=start_of_day(month))
        done = done.filter(counted_at__lt=start_of_day(dispatcher.today().replace(day=1)))
        if job := done.order_by("counted_at").first():
            # The insurer approved a supplement, and a cheque for part of it was entered late.
            done.filter(pk=job.pk).update(claim_amount=F("claim_amount") + Decimal("1840.00"))
            cheque = {"amount": Decimal("1200.00"), "method": Method.CHEQUE, "note": "Supplement"}
            Payment.objects.create(job=job, received_at=job.counted_at, **cheque)
    with acting_as(by_role["admin"].id):
        closing.close(closing.month_before(closing.month_before(month)))
