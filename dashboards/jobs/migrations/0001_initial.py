import uuid

import django.contrib.postgres.functions
import django.db.models.deletion
import django.db.models.functions.comparison
import django.utils.timezone
from django.db import migrations, models

import dashboards.jobs.models
import velocity.database.scope


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("campaigns", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Job",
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
                ("reference", models.CharField(default=dashboards.jobs.models.new_reference, max_length=64)),
                ("title", models.CharField(max_length=200)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("new", "New"),
                            ("scheduled", "Scheduled"),
                            ("in_progress", "In progress"),
                            ("on_hold", "On hold"),
                            ("completed", "Completed"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_default="new",
                        default="new",
                        max_length=16,
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("approved", "Approved"),
                            ("partial", "Partial"),
                            ("denied", "Denied"),
                            ("no_claim", "No claim"),
                        ],
                        db_default="",
                        default="",
                        max_length=16,
                    ),
                ),
                ("next_action", models.CharField(blank=True, db_default="", default="", max_length=200)),
                ("claim_amount", models.DecimalField(blank=True, decimal_places=2, max_digits=14, null=True)),
                ("customer_name", models.CharField(blank=True, db_default="", default="", max_length=200)),
                ("customer_phone", models.CharField(blank=True, db_default="", default="", max_length=40)),
                ("customer_email", models.EmailField(blank=True, db_default="", default="", max_length=254)),
                ("address", models.CharField(blank=True, db_default="", default="", max_length=300)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(),
                        default=django.utils.timezone.now,
                        validators=[dashboards.jobs.models.plausible_time],
                        verbose_name="created",
                    ),
                ),
                (
                    "scheduled_at",
                    models.DateTimeField(
                        blank=True,
                        null=True,
                        validators=[dashboards.jobs.models.plausible_time],
                        verbose_name="appointment",
                    ),
                ),
                (
                    "due_at",
                    models.DateTimeField(
                        blank=True, null=True, validators=[dashboards.jobs.models.plausible_time], verbose_name="due"
                    ),
                ),
                (
                    "completed_at",
                    models.DateTimeField(
                        blank=True,
                        null=True,
                        validators=[dashboards.jobs.models.plausible_time],
                        verbose_name="completed",
                    ),
                ),
                ("hold_until", models.DateField(blank=True, null=True, verbose_name="on hold until")),
                (
                    "counted_at",
                    models.GeneratedField(
                        db_persist=True,
                        expression=models.Case(
                            models.When(
                                status="completed",
                                then=django.db.models.functions.comparison.Coalesce("completed_at", "created_at"),
                            )
                        ),
                        null=True,
                        output_field=models.DateTimeField(),
                    ),
                ),
                ("version", models.IntegerField(db_default=1, default=1, editable=False)),
                (
                    "updated_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(),
                        default=django.utils.timezone.now,
                        editable=False,
                    ),
                ),
                (
                    "assignee",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.membership",
                    ),
                ),
                (
                    "campaign",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="jobs",
                        to="campaigns.campaign",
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
                (
                    "team",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="jobs",
                        to="accounts.team",
                    ),
                ),
            ],
            options={
                "db_table": "jobs",
            },
        ),
        migrations.CreateModel(
            name="JobNote",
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
                ("body", models.TextField(max_length=10000)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(), default=django.utils.timezone.now
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.membership",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="notes",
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
                "db_table": "job_notes",
            },
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(fields=["org", "created_at", "id"], name="jobs_newest"),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(fields=["org", "assignee", "created_at", "id"], name="jobs_by_assignee"),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(fields=["org", "team", "created_at", "id"], name="jobs_by_team"),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(fields=["org", "campaign", "created_at", "id"], name="jobs_by_campaign"),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                condition=models.Q(("counted_at__isnull", False)),
                fields=["org", "counted_at", "id"],
                name="jobs_by_completion",
            ),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                condition=models.Q(("status__in", ["new", "scheduled", "in_progress", "on_hold"])),
                fields=["org", "assignee", "due_at"],
                name="jobs_still_open",
            ),
        ),
        migrations.AddConstraint(
            model_name="job",
            constraint=models.UniqueConstraint(fields=("org", "id"), name="jobs_in_org"),
        ),
        migrations.AddConstraint(
            model_name="job",
            constraint=models.UniqueConstraint(
                fields=("org", "reference"),
                name="jobs_reference_once",
                violation_error_message="Another job has this reference.",
            ),
        ),
        migrations.AddConstraint(
            model_name="job",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("status__in", ["new", "scheduled", "in_progress", "on_hold", "completed", "cancelled"])
                ),
                name="jobs_known_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="job",
            constraint=models.CheckConstraint(
                condition=models.Q(("outcome__in", ["", "approved", "partial", "denied", "no_claim"])),
                name="jobs_known_outcome",
            ),
        ),
        migrations.AddIndex(
            model_name="jobnote",
            index=models.Index(fields=["org", "job", "created_at"], name="job_notes_by_job"),
        ),
        migrations.AddIndex(
            model_name="jobnote",
            index=models.Index(fields=["author"], name="job_notes_by_author"),
        ),
    ]
