from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("payments", "0001_initial"), ("kpis", "0002_rollups")]

    operations = [
        install("dashboards", "payments"),
        install("dashboards", "stripe"),
        install("dashboards", "payment_rollups"),
    ]
