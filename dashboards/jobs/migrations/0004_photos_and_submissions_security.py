from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("jobs", "0003_photos_and_submissions")]

    operations = [install("dashboards", "job_photos"), install("dashboards", "submissions")]
