import uuid
from decimal import Decimal

import django.contrib.postgres.functions
import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import velocity.database.scope


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_security"),
        ("kpis", "0002_rollups"),
    ]

    operations = [
        migrations.CreateModel(
            name="CountedJob",
            fields=[
                ("id", models.UUIDField(primary_key=True, serialize=False)),
                ("reference", models.TextField()),
                (
                    "status",
                    models.TextField(
                        choices=[
                            ("new", "New"),
                            ("scheduled", "Scheduled"),
                            ("in_progress", "In progress"),
                            ("on_hold", "On hold"),
                            ("completed", "Completed"),
                            ("cancelled", "Cancelled"),
                        ]
                    ),
                ),
                (
                    "outcome",
                    models.TextField(
                        choices=[
                            ("approved", "Approved"),
                            ("partial", "Partial"),
                            ("denied", "Denied"),
                            ("no_claim", "No claim"),
                        ]
                    ),
                ),
                ("claim_amount", models.DecimalField(decimal_places=2, max_digits=14, null=True)),
                ("created_at", models.DateTimeField()),
                ("due_at", models.DateTimeField(null=True)),
                ("completed_at", models.DateTimeField(null=True)),
                ("counted_at", models.DateTimeField(null=True)),
            ],
            options={
                "db_table": "job_drilldown",
                "managed": False,
            },
        ),
        migrations.CreateModel(
            name="MonthlyTarget",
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
                ("month", models.DateField()),
                (
                    "created",
                    models.PositiveIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="jobs created",
                    ),
                ),
                (
                    "completed",
                    models.PositiveIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="jobs completed",
                    ),
                ),
                (
                    "claim_total",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=16,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("1"))],
                        verbose_name="claim value",
                    ),
                ),
                (
                    "collected",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=16,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("1"))],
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
                "db_table": "monthly_targets",
                "ordering": ["-month"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("org", "month"),
                        name="monthly_targets_once",
                        violation_error_message="This month has targets already. Change those instead.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("month__day", 1)), name="monthly_targets_from_the_first"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="WeeklyMail",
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
                ("due_on", models.DateField()),
                (
                    "membership",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.membership",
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
                "db_table": "weekly_mails",
                "constraints": [models.UniqueConstraint(fields=("org", "membership"), name="weekly_mails_once")],
            },
        ),
    ]
