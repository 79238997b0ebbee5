import uuid

import django.contrib.postgres.functions
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import velocity.database.scope


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0002_security"),
        ("campaigns", "0002_security"),
        ("jobs", "0002_security"),
    ]

    operations = [
        migrations.CreateModel(
            name="CustomerJob",
            fields=[
                ("prospect_id", models.UUIDField(primary_key=True, serialize=False)),
                ("org_id", models.UUIDField()),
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
                        max_length=16,
                    ),
                ),
                ("scheduled_at", models.DateTimeField(null=True)),
            ],
            options={
                "db_table": "customer_jobs",
                "managed": False,
            },
        ),
        migrations.CreateModel(
            name="Prospect",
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
                ("name", models.CharField(max_length=200)),
                ("phone", models.CharField(blank=True, db_default="", default="", max_length=40)),
                ("email", models.EmailField(blank=True, db_default="", default="", max_length=254)),
                ("address", models.CharField(blank=True, db_default="", default="", max_length=300)),
                (
                    "need",
                    models.TextField(
                        blank=True, db_default="", default="", max_length=2000, verbose_name="what they need"
                    ),
                ),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("new", "New"),
                            ("contacted", "Contacted"),
                            ("inspected", "Inspected"),
                            ("won", "Won"),
                            ("lost", "Lost"),
                        ],
                        db_default="new",
                        default="new",
                        max_length=16,
                    ),
                ),
                ("follow_up_on", models.DateField(blank=True, null=True, verbose_name="next follow-up")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(),
                        default=django.utils.timezone.now,
                        editable=False,
                        verbose_name="created",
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
                        related_name="prospects",
                        to="campaigns.campaign",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.membership",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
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
                "db_table": "prospects",
            },
        ),
        migrations.CreateModel(
            name="ProspectEvent",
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
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("note", "Note"),
                            ("created", "Created"),
                            ("stage", "Stage"),
                            ("assigned", "Assigned"),
                        ],
                        db_default="note",
                        default="note",
                        max_length=16,
                    ),
                ),
                ("body", models.TextField(db_default="", max_length=10000)),
                ("for_customer", models.BooleanField(db_default=False, default=False)),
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
                    "prospect",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="events",
                        to="prospects.prospect",
                    ),
                ),
            ],
            options={
                "db_table": "prospect_events",
            },
        ),
        migrations.CreateModel(
            name="SensitiveDetails",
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
                ("medical_notes", models.TextField(blank=True, db_default="", max_length=10000)),
                ("financial_details", models.TextField(blank=True, db_default="", max_length=10000)),
                (
                    "updated_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(), verbose_name="saved"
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
                    "prospect",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="prospects.prospect",
                    ),
                ),
            ],
            options={
                "verbose_name": "sensitive details",
                "verbose_name_plural": "sensitive details",
                "db_table": "prospect_sensitive_details",
            },
        ),
        migrations.CreateModel(
            name="LeadRollup",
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
                ("key_id", models.UUIDField(verbose_name="campaign")),
                ("leads", models.IntegerField()),
                ("won", models.IntegerField()),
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
                "db_table": "lead_rollups",
                "indexes": [
                    models.Index(fields=["org", "period", "key_id"], name="lead_rollups_by_period"),
                    models.Index(
                        condition=models.Q(("is_merged", False)), fields=["org"], name="lead_rollups_to_merge"
                    ),
                ],
            },
        ),
        migrations.AddIndex(
            model_name="prospect",
            index=models.Index(fields=["org", "created_at", "id"], name="prospects_newest"),
        ),
        migrations.AddIndex(
            model_name="prospect",
            index=models.Index(fields=["org", "assignee", "created_at", "id"], name="prospects_by_assignee"),
        ),
        migrations.AddIndex(
            model_name="prospect",
            index=models.Index(fields=["org", "stage", "follow_up_on"], name="prospects_by_stage"),
        ),
        migrations.AddIndex(
            model_name="prospect",
            index=models.Index(fields=["org", "campaign"], name="prospects_by_campaign"),
        ),
        migrations.AddIndex(
            model_name="prospect",
            index=models.Index(fields=["org", "customer", "email"], name="prospects_by_customer"),
        ),
        migrations.AddConstraint(
            model_name="prospect",
            constraint=models.UniqueConstraint(fields=("org", "id"), name="prospects_in_org"),
        ),
        migrations.AddConstraint(
            model_name="prospect",
            constraint=models.UniqueConstraint(fields=("org", "job"), name="prospects_one_per_job"),
        ),
        migrations.AddConstraint(
            model_name="prospect",
            constraint=models.CheckConstraint(
                condition=models.Q(("stage__in", ["new", "contacted", "inspected", "won", "lost"])),
                name="prospects_known_stage",
            ),
        ),
        migrations.AddConstraint(
            model_name="prospect",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("job__isnull", False), ("stage", "won")),
                    models.Q(models.Q(("stage", "won"), _negated=True), ("job__isnull", True)),
                    _connector="OR",
                ),
                name="prospects_won_with_a_job",
            ),
        ),
        migrations.AddIndex(
            model_name="prospectevent",
            index=models.Index(fields=["org", "prospect", "for_customer", "kind"], name="prospect_events_by_prospect"),
        ),
        migrations.AddIndex(
            model_name="prospectevent",
            index=models.Index(fields=["author"], name="prospect_events_by_author"),
        ),
        migrations.AddConstraint(
            model_name="sensitivedetails",
            constraint=models.UniqueConstraint(fields=("org", "prospect"), name="sensitive_details_once"),
        ),
    ]
