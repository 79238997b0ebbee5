from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("today", "0001_initial")]

    operations = [install("dashboards", "assignment_mail")]
