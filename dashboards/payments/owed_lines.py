"""The lines of /payments/owed/ and its download: balances, with their jobs and payments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils import timezone

from dashboards.common.dates import start_of_day
from dashboards.common.periods import DAY
from dashboards.payments.models import REINSTATED, JobBalance
from dashboards.payments.owed import Age
from velocity.database import scope
from velocity.database.rows import rows

BATCH_SIZE = 2000
HEADERS = [
    *("Job", "Title", "Customer", "Phone", "Email", "Team", "Rep", "Completed", "Days"),
    *("Amount", "Paid", "Written off", "Owed", "Last payment", "Last payment's amount", "Paid by"),
]
# Each job is looked up by its id, and one that was deleted since its balance was read drops out.
DETAILS = """
select wanted.position, j.id::text, j.claim_amount, j.reference, j.title, j.customer_name, j.customer_phone,
       j.customer_email, (select name from teams where id = j.team_id),
       (select name from memberships where id = j.assignee_id),
       (select coalesce(sum(amount), 0.00) from payments where org_id = %(org)s and job_id = j.id),
       (select coalesce(sum(amount), 0.00) from write_offs where org_id = %(org)s and job_id = j.id),
       last.amount, last.received_at, last.payer
from unnest(%(ids)s::uuid[]) with ordinality wanted (id, position)
cross join lateral (select * from jobs where id = wanted.id offset 0) j
left join lateral (
    select amount, received_at, payer from payments
    where org_id = %(org)s and job_id = j.id and amount > 0 and stripe_id not like %(reinstated)s
    order by received_at desc limit 1
) last on true
order by wanted.position
"""


class OwingJob(NamedTuple):
    id: str
    claim_amount: Decimal
    reference: str
    title: str
    customer_name: str
    customer_phone: str
    customer_email: str
    team_name: str | None
    rep_name: str | None


class LastPayment(NamedTuple):
    amount: Decimal
    received_at: datetime
    payer: str


@dataclass(frozen=True)
class Line:
    job: OwingJob
    last_payment: LastPayment | None
    completed_on: date
    days: int
    paid: Decimal
    written_off: Decimal
    owed: Decimal

    def cells(self) -> list[Any]:
        job, last = self.job, self.last_payment
        return [
            *(job.reference, job.title, job.customer_name, job.customer_phone, job.customer_email),
            *(job.team_name, job.rep_name),
            *(self.completed_on, self.days, job.claim_amount, self.paid, self.written_off, self.owed),
            *((timezone.localdate(last.received_at), last.amount, last.payer) if last else (None, None, None)),
        ]


def balances(age: Age | None, today: date) -> QuerySet[JobBalance]:
    first, last = age.days(today) if age else (None, None)
    found = JobBalance.objects.here()
    found = found.filter(counted_at__gte=start_of_day(first)) if first else found
    return found.filter(counted_at__lt=start_of_day(last + DAY)) if last else found


def lines(batch: Sequence[Any], today: date) -> list[Line]:
    """One query, however long the batch of balances."""
    values = {"org": scope.current_org_id(), "ids": [each.id for each in batch], "reinstated": f"%{REINSTATED}"}
    zone, found = timezone.get_current_timezone(), []
    for position, *job, paid, written_off, amount, received_at, payer in rows(tuple, DETAILS, values):
        balance = batch[position - 1]
        day = balance.counted_at.astimezone(zone).date()
        last = LastPayment(amount, received_at, payer) if received_at else None
        found.append(Line(OwingJob(*job), last, day, max((today - day).days, 0), paid, written_off, balance.owed))
    return found


def all_cells(wanted: QuerySet[JobBalance], today: date) -> Iterator[list[Any]]:
    ordered = wanted.order_by("counted_at", "id").values_list("id", "counted_at", "owed", named=True).iterator()
    while batch := list(islice(ordered, BATCH_SIZE)):
        yield from (line.cells() for line in lines(batch, today))
