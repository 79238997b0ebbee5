import uuid

import django.contrib.postgres.functions
import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import velocity.database.scope


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="LiveCampaign",
            fields=[
                ("id", models.UUIDField(primary_key=True, serialize=False)),
                ("org_id", models.UUIDField()),
                ("name", models.CharField(max_length=100)),
            ],
            options={
                "db_table": "live_campaigns",
                "ordering": ["name"],
                "managed": False,
            },
        ),
        migrations.CreateModel(
            name="Campaign",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        db_default=django.contrib.postgres.functions.RandomUUID(),
                        default=uuid.uuid4,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "channel",
                    models.CharField(
                        blank=True,
                        db_default="",
                        default="",
                        help_text="Such as door to door, search ads or radio.",
                        max_length=60,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("draft", "Draft"), ("live", "Live"), ("ended", "Ended")],
                        default="draft",
                        max_length=16,
                    ),
                ),
                ("starts_on", models.DateField(blank=True, null=True)),
                ("ends_on", models.DateField(blank=True, null=True)),
                (
                    "spend",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=14,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                    ),
                ),
                (
                    "org",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        default=velocity.database.scope.current_org_id,
                        editable=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
            ],
            options={
                "db_table": "campaigns",
                "ordering": ["name"],
                "indexes": [models.Index(fields=["org", "status"], name="campaigns_by_status")],
                "constraints": [
                    models.UniqueConstraint(fields=("org", "id"), name="campaigns_in_org"),
                    models.UniqueConstraint(
                        fields=("org", "name"),
                        name="campaigns_named_once",
                        violation_error_message="A campaign has this name already.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("status__in", ["draft", "live", "ended"])), name="campaigns_known_status"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("ends_on__gte", models.F("starts_on"))),
                        name="campaigns_end_after_start",
                        violation_error_message="A campaign cannot end before it starts.",
                    ),
                ],
            },
        ),
    ]
