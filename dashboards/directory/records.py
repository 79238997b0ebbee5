"""What the pages and the API read and write about a customer, across their jobs, prospects and payments."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Case, F, OuterRef, Q, QuerySet, Subquery, Sum, Value, When
from django.db.models.functions import Coalesce

from accounts.guard.identity import Identity
from dashboards.common.search import Hints
from dashboards.contacts import matching
from dashboards.contacts.models import Customer, CustomerQuerySet
from dashboards.jobs.finding import sample_for
from dashboards.jobs.models import Job, Status
from dashboards.payments.models import JobBalance, Payment
from dashboards.prospects.models import Prospect

ZERO = Decimal(0)
# For a rep who sees more, reading the newest customers fills a page sooner than starting from every job does.
MANY_JOBS = 2000
JOB_COLUMNS = {"phones": "customer_phone", "emails": "customer_email", "addresses": "address"}
TWIN = "{} has this email, or this name and phone. Merge the two instead."


@dataclass(frozen=True)
class Balance:
    completed: Decimal
    paid: Decimal
    owed: Decimal


def visible_customers(identity: Identity, words: str = "") -> CustomerQuerySet:
    """For a rep the filter lets Postgres start from their jobs, and not from every customer. The policy decides."""
    customers = Customer.objects.current()
    if identity.is_office:
        return customers.matching(words) if words.strip() else customers
    jobs = Job.objects.filter(sample_for(identity).as_filter()).order_by("-created_at")
    if words.strip():
        # Reading in order looks for the jobs of every customer passed, so the index is the quicker for more words.
        return customers.matching(words, Hints(jobs, through="customer__name", sampled=200, common=0.03))
    if jobs.values_list("created_at")[MANY_JOBS : MANY_JOBS + 1]:
        return customers
    through_jobs = Job.objects.visible_to(identity).values("customer_id")
    return customers.filter(
        pk__in=through_jobs.union(Prospect.objects.worked_by(identity).values("customer_record_id"))
    )


def requests_of(customer: Customer, identity: Identity) -> QuerySet[Prospect]:
    """With those that came through the public form before there was a record to link them to."""
    earlier = Q(customer_record=None, email__in=customer.emails)
    return Prospect.objects.worked_by(identity).filter(Q(customer_record=customer) | earlier).order_by("-created_at")


def balance_of(customer: Customer) -> Balance:
    """Over the jobs that the caller sees. Owed is as on /payments/owed/."""
    payments = Payment.objects.here().filter(job=OuterRef("pk")).values("job").annotate(total=Sum("amount"))
    jobs = Job.objects.filter(customer=customer).annotate(received=Coalesce(Subquery(payments.values("total")), ZERO))
    jobs = jobs.annotate(balance=Subquery(JobBalance.objects.filter(pk=OuterRef("pk")).values("owed")))
    done = Q(status=Status.COMPLETED, claim_amount__isnull=False)
    sums = jobs.aggregate(
        completed=Sum("claim_amount", filter=done),
        paid=Sum("received"),
        owed=Sum("balance"),
    )
    return Balance(**{name: total or ZERO for name, total in sums.items()})


def save(customer: Customer) -> None:
    """Make or change a customer, and bring their open jobs up to date. Raises ValidationError for a twin."""
    customer.emails = [email.lower() for email in customer.emails]
    for name in JOB_COLUMNS:
        setattr(customer, name, list(dict.fromkeys(getattr(customer, name))))
    if not (customer.name or customer.phones or customer.emails):
        raise ValidationError("Give a name, a phone or an email.")
    before = Customer.objects.filter(pk=customer.pk).first()
    # A new one that is stored already was sent twice.
    if before and customer._state.adding:
        return
    try:
        with transaction.atomic():
            customer.save()
    except IntegrityError as error:
        if before is None and Customer.objects.filter(pk=customer.pk).exists():
            return
        twin = matching.same_customer(customer.name, customer.phones, customer.emails, customer.id)
        raise ValidationError(TWIN.format(twin or "Another customer")) from error
    if before:
        _correct_open_jobs(before, customer)


def _correct_open_jobs(before: Customer, after: Customer) -> None:
    """A detail that was replaced is replaced there too, and one that a job lacks is filled with the main one."""
    corrections: list[tuple[str, list[str], str]] = []
    if after.name and after.name != before.name:
        corrections.append(("customer_name", [before.name], after.name))
    for name, column in JOB_COLUMNS.items():
        had, has = getattr(before, name), getattr(after, name)
        gone, added = [each for each in had if each not in has], [each for each in has if each not in had]
        if added:
            corrections.append((column, [""], has[0]))
        if len(gone) == len(added):
            corrections += [(column, [old], new) for old, new in zip(gone, added, strict=True)]
        elif name != "addresses":
            corrections.append((column, gone, next(iter(has), "")))
    outdated, cases = Q(pk__in=[]), dict[str, list[Any]]()
    for column, olds, new in corrections:
        for old in olds:
            is_old = Q(**{f"{column}__iexact": old})
            outdated |= is_old
            cases.setdefault(column, []).append(When(is_old, then=Value(new)))
    if cases:
        values = {
            column: Case(*whens, default=F(column), output_field=Job._meta.get_field(column))  # type: ignore[arg-type]
            for column, whens in cases.items()
        }
        Job.objects.filter(outdated, customer=after).open().update(**values)
