import uuid

import django.contrib.postgres.functions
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
            name="JobRollup",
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
                    "rollup_type",
                    models.TextField(
                        choices=[("org", "Organisation"), ("team", "Team"), ("campaign", "Campaign"), ("rep", "Rep")],
                        verbose_name="type",
                    ),
                ),
                ("grain", models.TextField(choices=[("day", "Day"), ("month", "Month")])),
                ("period", models.DateField()),
                ("key_id", models.UUIDField(verbose_name="team, campaign or rep")),
                ("status", models.TextField()),
                ("outcome", models.TextField()),
                ("created", models.IntegerField()),
                ("completed", models.IntegerField()),
                ("claim_count", models.IntegerField()),
                ("claim_total", models.DecimalField(decimal_places=2, max_digits=22)),
                ("cycle_count", models.IntegerField()),
                ("cycle_seconds", models.BigIntegerField()),
                ("due_count", models.IntegerField()),
                ("on_time_count", models.IntegerField()),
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
                "db_table": "job_rollups",
                "indexes": [
                    models.Index(
                        fields=["org", "rollup_type", "grain", "period", "key_id"], name="job_rollups_by_period"
                    ),
                    models.Index(condition=models.Q(("is_merged", False)), fields=["org"], name="job_rollups_to_merge"),
                ],
            },
        ),
    ]
