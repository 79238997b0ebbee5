import uuid

import django.contrib.postgres.functions
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import dashboards.jobs.models
import velocity.database.scope


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0002_security"),
        ("jobs", "0002_security"),
    ]

    operations = [
        migrations.CreateModel(
            name="Payment",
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
                ("amount", models.DecimalField(decimal_places=2, help_text="Negative for a refund.", max_digits=14)),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("cheque", "Cheque"),
                            ("transfer", "Bank transfer"),
                            ("card", "Card"),
                            ("cash", "Cash"),
                            ("other", "Other"),
                            ("stripe", "Stripe"),
                        ],
                        default="cheque",
                        max_length=16,
                    ),
                ),
                ("note", models.CharField(blank=True, db_default="", default="", max_length=200)),
                (
                    "received_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(),
                        default=django.utils.timezone.now,
                        validators=[dashboards.jobs.models.plausible_time],
                        verbose_name="received",
                    ),
                ),
                (
                    "stripe_payment",
                    models.CharField(blank=True, db_default="", default="", editable=False, max_length=255),
                ),
                ("stripe_id", models.CharField(blank=True, db_default="", default="", editable=False, max_length=255)),
                (
                    "job",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="jobs.job",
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
                "db_table": "payments",
                "indexes": [
                    models.Index(fields=["org", "job"], name="payments_by_job"),
                    models.Index(fields=["org", "received_at", "id"], name="payments_newest"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("stripe_payment", ""), _negated=True),
                        fields=("org", "stripe_payment", "stripe_id"),
                        name="payments_once",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount", 0), _negated=True),
                        name="payments_not_zero",
                        violation_error_message="The amount cannot be zero.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("method__in", ["cheque", "transfer", "card", "cash", "other", "stripe"])),
                        name="payments_known_method",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="PaymentRollup",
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
                ("period", models.DateField(verbose_name="day")),
                ("entries", models.IntegerField()),
                ("collected", models.DecimalField(decimal_places=2, max_digits=22)),
                ("is_merged", models.BooleanField(db_default=False, verbose_name="merged")),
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
                "db_table": "payment_rollups",
                "indexes": [
                    models.Index(fields=["org", "period"], name="payment_rollups_by_period"),
                    models.Index(
                        condition=models.Q(("is_merged", False)), fields=["org"], name="payment_rollups_to_merge"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="StripeEvent",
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
                ("event_id", models.CharField(max_length=255)),
                ("type", models.CharField(max_length=64)),
                ("happened_at", models.DateTimeField()),
                ("stripe_payment", models.CharField(max_length=255)),
                ("currency", models.CharField(max_length=3)),
                ("job_named", models.CharField(blank=True, db_default="", default="", max_length=100)),
                ("paid", models.BigIntegerField(default=0)),
                ("refunded_so_far", models.BigIntegerField(default=0)),
                ("refund_id", models.CharField(blank=True, db_default="", default="", max_length=255)),
                ("refund_amount", models.BigIntegerField(default=0)),
                ("refund_status", models.CharField(blank=True, db_default="", default="", max_length=32)),
                ("refund_made_at", models.DateTimeField(null=True)),
                (
                    "problem",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("no_job", "Matches no job"),
                            ("currency", "In another currency"),
                            ("no_payment", "Refund of an unknown payment"),
                            ("dismissed", "Dismissed"),
                        ],
                        db_default="",
                        default="",
                        max_length=16,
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
                "db_table": "stripe_events",
                "indexes": [
                    models.Index(fields=["org", "stripe_payment"], name="stripe_events_by_payment"),
                    models.Index(fields=["org", "happened_at", "id"], name="stripe_events_newest"),
                    models.Index(
                        condition=models.Q(("problem", ""), _negated=True),
                        fields=["org", "problem"],
                        name="stripe_events_with_problem",
                    ),
                ],
                "constraints": [models.UniqueConstraint(fields=("org", "event_id"), name="stripe_events_once")],
            },
        ),
        migrations.CreateModel(
            name="StripeSecret",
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
                ("secret", models.CharField(max_length=255)),
                ("ending", models.CharField(max_length=4)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(),
                        default=django.utils.timezone.now,
                        verbose_name="added",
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
                "verbose_name": "Stripe secret",
                "db_table": "stripe_secrets",
                "indexes": [models.Index(fields=["org", "created_at"], name="stripe_secrets_by_org")],
            },
        ),
    ]
