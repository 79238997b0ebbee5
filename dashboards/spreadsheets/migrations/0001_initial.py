import uuid

import django.contrib.postgres.functions
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import velocity.database.scope


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Import",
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
                ("name", models.CharField(max_length=255, verbose_name="file")),
                ("size", models.BigIntegerField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("reading", "Reading the file"),
                            ("mapping", "Columns to confirm"),
                            ("checking", "Checking every row"),
                            ("checked", "Checked, not imported"),
                            ("importing", "Importing"),
                            ("done", "Imported"),
                            ("refused", "Could not be read"),
                            ("discarded", "Discarded"),
                        ],
                        default="reading",
                        max_length=16,
                    ),
                ),
                ("percent", models.SmallIntegerField(default=0)),
                ("attempts", models.SmallIntegerField(default=0)),
                ("error", models.TextField(default="")),
                ("signature", models.CharField(blank=True, db_default="", default="", max_length=64)),
                ("mapping", models.JSONField(default=dict)),
                ("preview", models.JSONField(default=dict)),
                ("report", models.JSONField(default=dict)),
                ("skips_invalid", models.BooleanField(default=False)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(),
                        default=django.utils.timezone.now,
                        verbose_name="uploaded",
                    ),
                ),
                (
                    "updated_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(), default=django.utils.timezone.now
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
                    "started_by",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.membership",
                    ),
                ),
            ],
            options={
                "db_table": "imports",
                "indexes": [
                    models.Index(fields=["org", "created_at"], name="imports_newest"),
                    models.Index(fields=["started_by"], name="imports_by_starter"),
                    models.Index(
                        condition=models.Q(("state__in", ["reading", "checking", "importing"])),
                        fields=["updated_at"],
                        name="imports_waiting",
                    ),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "state__in",
                                [
                                    "reading",
                                    "mapping",
                                    "checking",
                                    "checked",
                                    "importing",
                                    "done",
                                    "refused",
                                    "discarded",
                                ],
                            )
                        ),
                        name="imports_known_state",
                    )
                ],
            },
        ),
    ]
