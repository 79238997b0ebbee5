from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("accounts", "0003_invitations_and_two_step")]

    operations = [install("accounts", "invitations"), install("accounts", "two_step")]
