import uuid

import django.contrib.postgres.functions
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import accounts.models.people
import velocity.database.scope


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_security"),
    ]

    operations = [
        migrations.AddField(
            model_name="signin",
            name="passed_second_step",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.CreateModel(
            name="Authenticator",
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
                ("secret", models.CharField(max_length=32)),
                ("last_used_step", models.BigIntegerField()),
                ("recovery_digests", models.JSONField(default=list)),
                ("only_for", models.JSONField(null=True)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(), default=django.utils.timezone.now
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "db_table": "authenticators",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("only_for__isnull", True)),
                        fields=("user",),
                        name="authenticators_one_per_login",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Invitation",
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
                ("email", models.EmailField(max_length=254)),
                ("name", models.CharField(blank=True, max_length=200)),
                ("roles", models.JSONField(blank=True, default=list)),
                ("team_ids", models.JSONField(blank=True, default=list, verbose_name="teams")),
                (
                    "team_role",
                    accounts.models.people.TeamRoleField(
                        choices=[("admin", "Team admin"), ("member", "Member"), ("viewer", "Viewer")],
                        default="member",
                        max_length=16,
                        verbose_name="role in those teams",
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(),
                        default=django.utils.timezone.now,
                        verbose_name="invited",
                    ),
                ),
                ("expires_at", models.DateTimeField(verbose_name="expires")),
                (
                    "invited_by",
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
                "db_table": "invitations",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("org", "email"),
                        name="invitations_one_per_address",
                        violation_error_message="This address has an invitation already. Resend or withdraw that one.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("email", django.db.models.functions.text.Lower("email"))),
                        name="invitations_email_lower_case",
                    ),
                ],
            },
        ),
    ]
