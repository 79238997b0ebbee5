from django.contrib.postgres.functions import TransactionNow
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from accounts.models import Membership, TenantModel, optional_text, tenant_link


class State(models.TextChoices):
    READING = "reading", "Reading the file"
    MAPPING = "mapping", "Columns to confirm"
    CHECKING = "checking", "Checking every row"
    CHECKED = "checked", "Checked, not imported"
    IMPORTING = "importing", "Importing"
    DONE = "done", "Imported"
    REFUSED = "refused", "Could not be read"
    DISCARDED = "discarded", "Discarded"


WORKING = ["reading", "checking", "importing"]
ENDED = ["done", "refused", "discarded"]


def folder_of(org_id: object) -> str:
    return f"{org_id}/imports"


class Import(TenantModel):
    """One uploaded file on its way in. Those that are done also serve as the remembered mappings."""

    name = models.CharField("file", max_length=255)
    size = models.BigIntegerField()
    # Who asked for the latest step, which runs under that person's policies and name.
    started_by = tenant_link(Membership, null=True)
    state = models.CharField(max_length=16, choices=State, default=State.READING)
    percent = models.SmallIntegerField(default=0)
    attempts = models.SmallIntegerField(default=0)
    error = models.TextField(default="")
    signature = optional_text(64)
    mapping = models.JSONField(default=dict)
    # What reading found (preview.py), and what the dry run or the import found (importing/report.py).
    preview = models.JSONField(default=dict)
    report = models.JSONField(default=dict)
    skips_invalid = models.BooleanField(default=False)
    created_at = models.DateTimeField("uploaded", default=timezone.now, db_default=TransactionNow())
    updated_at = models.DateTimeField(default=timezone.now, db_default=TransactionNow())

    class Meta:
        db_table = "imports"
        constraints = [models.CheckConstraint(condition=Q(state__in=State.values), name="imports_known_state")]
        indexes = [
            models.Index(fields=["org", "created_at"], name="imports_newest"),
            models.Index(fields=["started_by"], name="imports_by_starter"),
            models.Index(fields=["updated_at"], name="imports_waiting", condition=Q(state__in=WORKING)),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("admin:spreadsheets_import_change", args=[self.id])

    @property
    def is_working(self) -> bool:
        return self.state in WORKING

    @property
    def has_ended(self) -> bool:
        return self.state in ENDED

    @property
    def stamp(self) -> str:
        """Differs for each dry run, so that an admin imports only what their own page showed."""
        return self.updated_at.isoformat()

    @property
    def upload_name(self) -> str:
        return f"{folder_of(self.org_id)}/{self.id}.upload"

    @property
    def problems_name(self) -> str:
        return f"{folder_of(self.org_id)}/{self.id}.problems"
