from django.db import migrations, models

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("accounts", "0004_invitations_and_two_step_security")]

    operations = [
        migrations.AddField(
            model_name="membership",
            name="works_on_jobs",
            field=models.BooleanField(db_default=False, default=False, editable=False),
        ),
        install("accounts", "assignable"),
    ]
