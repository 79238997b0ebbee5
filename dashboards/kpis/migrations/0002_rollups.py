from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("kpis", "0001_initial"), ("jobs", "0002_security")]

    operations = [
        install("dashboards", "rollups"),
        install("dashboards", "job_rollups"),
    ]
