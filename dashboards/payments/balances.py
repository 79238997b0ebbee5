"""One job's money, as its page shows it. What counts as owed is in sql/job_balances.sql."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone

from dashboards.jobs.models import Job, Status
from dashboards.payments import pay_links
from dashboards.payments.models import Payment, PaymentSettings, WriteOff
from velocity.database.compiled import compiled_query

ZERO = Decimal(0)


@compiled_query
def _payments(job_id: UUID) -> QuerySet[Payment]:
    return Payment.objects.here().filter(job_id=job_id).order_by("-received_at")


@compiled_query
def _write_offs(job_id: UUID) -> QuerySet[WriteOff]:
    return WriteOff.objects.here().filter(job_id=job_id).order_by("-created_at")


@dataclass(frozen=True)
class Balance:
    payments: list[Payment]
    paid: Decimal
    # None while the job has no claim amount. Unlike owed, it does not wait for the job to be completed.
    outstanding: Decimal | None
    overpaid: Decimal
    write_offs: list[WriteOff] | None = None
    job: Job | None = None

    @classmethod
    def of(cls, job: Job) -> "Balance":
        payments = _payments(job.id)
        paid = sum((payment.amount for payment in payments), ZERO)
        if job.claim_amount is None:
            return cls(payments, paid, None, ZERO, [], job)
        write_offs = _write_offs(job.id)
        left = job.claim_amount - paid - sum(each.amount for each in write_offs)
        return cls(payments, paid, max(left, ZERO), max(paid - job.claim_amount, ZERO), write_offs, job)

    @property
    def can_be_written_off(self) -> bool:
        return bool(self.outstanding and self.job and self.job.status == Status.COMPLETED)

    @property
    def has_write_off_page(self) -> bool:
        return self.can_be_written_off or bool(self.write_offs)

    @property
    def predates(self) -> date | None:
        """The day from which jobs count as owed, if this job would be owed but was completed before it."""
        if not (self.outstanding and self.job and self.job.counted_at):
            return None
        first_day = self._settings.owed_from
        return first_day if first_day and timezone.localdate(self.job.counted_at) < first_day else None

    @property
    def pay_url(self) -> str:
        if not (self.outstanding and self.job) or self.job.status == Status.CANCELLED or self.predates:
            return ""
        link = self._settings.payment_link
        return link and pay_links.for_job(link, self.job.id, self.job.reference)

    @cached_property
    def _settings(self) -> PaymentSettings:
        return PaymentSettings.current()
