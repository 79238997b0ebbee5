from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("prospects", "0001_initial"), ("kpis", "0002_rollups")]

    operations = [
        install("dashboards", "prospects"),
        install("dashboards", "prospect_events"),
        install("dashboards", "prospect_sensitive_details"),
        install("dashboards", "lead_rollups"),
    ]
