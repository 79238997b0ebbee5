from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("documents", "0001_initial"), ("accounts", "0002_security")]

    operations = [install("dashboards", "documents")]
