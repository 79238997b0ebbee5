from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]

    operations = [install("velocity", "upkeep_lease")]
