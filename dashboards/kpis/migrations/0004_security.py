from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("kpis", "0003_targets_and_mail")]

    operations = [
        install("dashboards", "job_drilldown"),
        install("dashboards", "monthly_targets"),
        install("dashboards", "weekly_mails"),
    ]
