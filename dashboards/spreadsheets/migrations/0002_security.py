from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("spreadsheets", "0001_initial"), ("accounts", "0002_security")]

    operations = [
        install("dashboards", "imports"),
    ]
