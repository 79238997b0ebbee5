from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("jobs", "0001_initial"), ("campaigns", "0002_security")]

    operations = [
        install("dashboards", "jobs"),
        install("dashboards", "job_notes"),
        install("dashboards", "job_search"),
    ]
