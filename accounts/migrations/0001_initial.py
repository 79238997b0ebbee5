import uuid

import django.contrib.postgres.functions
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import accounts.models.organisations
import accounts.models.people
import velocity.database.scope
from velocity.database.sql_files import install


class Migration(migrations.Migration):
    initial = True

    dependencies = [("contenttypes", "0002_remove_content_type_name")]

    operations = [
        install("accounts", "foundation"),
        migrations.CreateModel(
            name="Membership",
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
                ("is_active", models.BooleanField(db_default=True, default=True, verbose_name="active")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(),
                        default=django.utils.timezone.now,
                        editable=False,
                        verbose_name="joined",
                    ),
                ),
                ("is_customer", models.BooleanField(db_default=False, default=False, editable=False)),
                ("claims_version", models.IntegerField(db_default=1, default=1, editable=False)),
            ],
            options={
                "verbose_name": "person",
                "verbose_name_plural": "people",
                "db_table": "memberships",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="User",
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
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                ("email", models.EmailField(max_length=254, unique=True)),
                ("email_verified_at", models.DateTimeField(blank=True, null=True)),
                ("is_active", models.BooleanField(db_default=True, default=True)),
            ],
            options={
                "db_table": "users",
            },
        ),
        migrations.CreateModel(
            name="AuditEntry",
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
                ("at", models.DateTimeField(db_default=models.Func(function="clock_timestamp"), verbose_name="when")),
                ("actor_id", models.UUIDField(null=True)),
                ("actor_name", models.TextField(verbose_name="who")),
                (
                    "action",
                    models.TextField(choices=[("insert", "Created"), ("update", "Changed"), ("delete", "Deleted")]),
                ),
                ("table_name", models.TextField(verbose_name="kind")),
                ("row_id", models.UUIDField()),
                ("label", models.TextField(verbose_name="what")),
                ("before", models.JSONField(null=True)),
                ("after", models.JSONField(null=True)),
            ],
            options={
                "verbose_name": "audit entry",
                "verbose_name_plural": "audit log",
                "db_table": "audit_entries",
            },
        ),
        migrations.CreateModel(
            name="Link",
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
                ("digest", models.CharField(max_length=64, unique=True)),
                ("purpose", models.CharField(max_length=40)),
                ("email", models.EmailField(db_index=True, max_length=254)),
                ("details", models.JSONField(default=dict)),
                ("expires_at", models.DateTimeField()),
            ],
            options={
                "db_table": "links",
            },
        ),
        migrations.CreateModel(
            name="MembershipRole",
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
                    "role",
                    accounts.models.people.RoleField(
                        choices=[
                            ("admin", "Admin"),
                            ("slt", "Leadership"),
                            ("marketing", "Marketing"),
                            ("staff", "Staff"),
                            ("member", "Customer"),
                        ],
                        max_length=16,
                    ),
                ),
            ],
            options={
                "verbose_name": "role",
                "db_table": "membership_roles",
            },
        ),
        migrations.CreateModel(
            name="Organisation",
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
                ("slug", models.SlugField(unique=True)),
                ("name", models.CharField(max_length=200)),
                (
                    "timezone",
                    models.CharField(
                        db_default="UTC",
                        default="UTC",
                        help_text="Decides which day a job counts on. Changing it recounts every figure.",
                        max_length=64,
                        validators=[accounts.models.organisations.validate_time_zone],
                        verbose_name="time zone",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        db_default="USD",
                        default="USD",
                        help_text="A three-letter code. Changing it converts no amounts.",
                        max_length=3,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Z]{3}\\Z", "Use a three-letter code such as USD or EUR."
                            )
                        ],
                    ),
                ),
                (
                    "contact_email",
                    models.EmailField(
                        blank=True,
                        db_default="",
                        default="",
                        help_text="Whom customers, and people with no role yet, should ask.",
                        max_length=254,
                    ),
                ),
                (
                    "admins_need_totp",
                    models.BooleanField(db_default=False, default=False, verbose_name="admins need two-step sign-in"),
                ),
                (
                    "request_form_is_open",
                    models.BooleanField(db_default=False, default=False, verbose_name="public request form is open"),
                ),
            ],
            options={
                "db_table": "organisations",
            },
        ),
        migrations.CreateModel(
            name="SignIn",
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
                ("generation", models.IntegerField(default=0)),
                ("recent_rotations", models.JSONField(default=list)),
                ("device", models.CharField(blank=True, db_default="", default="", max_length=300)),
                ("address", models.CharField(blank=True, db_default="", default="", max_length=45)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(), default=django.utils.timezone.now
                    ),
                ),
                (
                    "refreshed_at",
                    models.DateTimeField(
                        db_default=django.contrib.postgres.functions.TransactionNow(), default=django.utils.timezone.now
                    ),
                ),
                ("expires_at", models.DateTimeField()),
                ("ended_at", models.DateTimeField(null=True)),
            ],
            options={
                "db_table": "sign_ins",
            },
        ),
        migrations.CreateModel(
            name="Team",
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
            ],
            options={
                "db_table": "teams",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="TeamMember",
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
                    "role",
                    accounts.models.people.TeamRoleField(
                        choices=[("admin", "Team admin"), ("member", "Member"), ("viewer", "Viewer")],
                        default="member",
                        max_length=16,
                    ),
                ),
            ],
            options={
                "db_table": "team_members",
            },
        ),
        migrations.CreateModel(
            name="Throttle",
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
                ("digest", models.CharField(max_length=64, unique=True)),
                ("attempts", models.IntegerField()),
                ("resets_at", models.DateTimeField()),
            ],
            options={
                "db_table": "throttles",
            },
        ),
        migrations.CreateModel(
            name="MemberEmail",
            fields=[
                (
                    "membership",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="login",
                        serialize=False,
                        to="accounts.membership",
                    ),
                ),
                ("org_id", models.UUIDField()),
                ("email", models.EmailField(max_length=254)),
                ("is_verified", models.BooleanField()),
            ],
            options={
                "db_table": "member_emails",
                "managed": False,
            },
        ),
        migrations.AddField(
            model_name="membership",
            name="user",
            field=models.ForeignKey(
                db_constraint=False,
                editable=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="memberships",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.CheckConstraint(
                condition=models.Q(("email", django.db.models.functions.text.Lower("email"))),
                name="users_email_lower_case",
            ),
        ),
        migrations.AddField(
            model_name="membershiprole",
            name="membership",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="roles",
                to="accounts.membership",
            ),
        ),
        migrations.AddField(
            model_name="membershiprole",
            name="org",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                default=velocity.database.scope.current_org_id,
                editable=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="accounts.organisation",
            ),
        ),
        migrations.AddField(
            model_name="membership",
            name="org",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                default=velocity.database.scope.current_org_id,
                editable=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="accounts.organisation",
            ),
        ),
        migrations.AddField(
            model_name="auditentry",
            name="org",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                default=velocity.database.scope.current_org_id,
                editable=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="accounts.organisation",
            ),
        ),
        migrations.AddField(
            model_name="signin",
            name="membership",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="sign_ins",
                to="accounts.membership",
            ),
        ),
        migrations.AddField(
            model_name="signin",
            name="org",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                default=velocity.database.scope.current_org_id,
                editable=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="accounts.organisation",
            ),
        ),
        migrations.AddField(
            model_name="team",
            name="org",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                default=velocity.database.scope.current_org_id,
                editable=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="accounts.organisation",
            ),
        ),
        migrations.AddField(
            model_name="teammember",
            name="membership",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="teams",
                to="accounts.membership",
                verbose_name="person",
            ),
        ),
        migrations.AddField(
            model_name="teammember",
            name="org",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                default=velocity.database.scope.current_org_id,
                editable=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="accounts.organisation",
            ),
        ),
        migrations.AddField(
            model_name="teammember",
            name="team",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="members",
                to="accounts.team",
            ),
        ),
        migrations.AddIndex(
            model_name="membershiprole",
            index=models.Index(fields=["org", "role"], name="membership_roles_by_org"),
        ),
        migrations.AddConstraint(
            model_name="membershiprole",
            constraint=models.UniqueConstraint(
                fields=("membership", "role", "org"),
                name="membership_roles_once",
                violation_error_message="This person has that role already.",
            ),
        ),
        migrations.AddIndex(
            model_name="membership",
            index=models.Index(fields=["org", "is_customer", "name"], name="memberships_by_name"),
        ),
        migrations.AddConstraint(
            model_name="membership",
            constraint=models.UniqueConstraint(fields=("org", "id"), name="memberships_in_org"),
        ),
        migrations.AddConstraint(
            model_name="membership",
            constraint=models.UniqueConstraint(fields=("org", "user"), name="memberships_one_per_login"),
        ),
        migrations.AddIndex(
            model_name="auditentry",
            index=models.Index(fields=["org", "at"], name="audit_entries_by_time"),
        ),
        migrations.AddIndex(
            model_name="auditentry",
            index=models.Index(fields=["row_id", "table_name"], name="audit_entries_by_row"),
        ),
        migrations.AddIndex(
            model_name="signin",
            index=models.Index(fields=["org", "membership", "ended_at"], name="sign_ins_by_person"),
        ),
        migrations.AddConstraint(
            model_name="team",
            constraint=models.UniqueConstraint(fields=("org", "id"), name="teams_in_org"),
        ),
        migrations.AddConstraint(
            model_name="team",
            constraint=models.UniqueConstraint(
                fields=("org", "name"), name="teams_named_once", violation_error_message="A team has this name already."
            ),
        ),
        migrations.AddIndex(
            model_name="teammember",
            index=models.Index(fields=["membership"], name="team_members_by_person"),
        ),
        migrations.AddConstraint(
            model_name="teammember",
            constraint=models.UniqueConstraint(
                fields=("org", "team", "membership"),
                name="team_members_once",
                violation_error_message="This person is in that team already.",
            ),
        ),
    ]
