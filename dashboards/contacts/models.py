from typing import Any, Self

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.functions import TransactionNow
from django.db import models
from django.urls import reverse
from django.utils import timezone

from accounts.models import TenantModel, optional_text, tenant_link
from dashboards.common.phones import call_url
from dashboards.common.search import SearchableQuerySet

# sql/customers.sql repeats these.
MAX_DETAILS = {"phones": 20, "emails": 20, "addresses": 50}


def _details(name: str, each: models.CharField) -> Any:
    return ArrayField(each, size=MAX_DETAILS[name], blank=True, default=list, db_default=[])


class CustomerQuerySet(SearchableQuerySet["Customer"]):
    def current(self) -> Self:
        """Without those that were merged into another."""
        return self.here().filter(merged_into=None)


class Customer(TenantModel):
    """The first phone, email and address are the main ones. Triggers make one for each new job that needs it."""

    name = optional_text(200)
    phones = _details("phones", models.CharField(max_length=40))
    emails = _details("emails", models.EmailField())
    addresses = _details("addresses", models.CharField(max_length=300))
    created_at = models.DateTimeField("created", default=timezone.now, db_default=TransactionNow(), editable=False)
    version = models.IntegerField(default=1, db_default=1, editable=False)
    # velocity.merge_customers() sets these two. The second says what the merge moved, so that it can be undone.
    merged_into = tenant_link("self", null=True, editable=False, related_name="merged")
    merge_record = models.JSONField(null=True, editable=False)

    objects = CustomerQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        db_table = "customers"
        constraints = [models.UniqueConstraint(fields=["org", "id"], name="customers_in_org")]
        indexes = [
            models.Index(fields=["org", "created_at", "id"], name="customers_newest"),
            models.Index(
                fields=["merged_into"], name="customers_merged", condition=models.Q(merged_into__isnull=False)
            ),
        ]

    def __str__(self) -> str:
        return self.name or self.email or self.phone or "Unnamed customer"

    def get_absolute_url(self) -> str:
        return reverse("customers:detail", args=[self.id])

    @property
    def phone(self) -> str:
        return next(iter(self.phones), "")

    @property
    def call_urls(self) -> list[tuple[str, str]]:
        return [(phone, call_url(phone)) for phone in self.phones]

    @property
    def email(self) -> str:
        return next(iter(self.emails), "")

    @property
    def address(self) -> str:
        return next(iter(self.addresses), "")


class CustomerKey(models.Model):
    """An email, or a name with a phone, and whose it is. Only the functions in sql/ read and write it."""

    pk = models.CompositePrimaryKey("org", "key")
    org = tenant_link("accounts.Organisation")
    key = models.TextField(db_collation="C")
    customer_id = models.UUIDField()

    class Meta:
        db_table = "customer_keys"
        indexes = [models.Index(fields=["customer_id"], name="customer_keys_by_customer")]

    def __str__(self) -> str:
        return self.key
