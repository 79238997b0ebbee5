from django.db import migrations

from velocity.database.sql_files import install


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]

    operations = [
        install("accounts", "tokens"),
        install("accounts", "tenancy"),
        install("accounts", "organisations"),
        install("accounts", "users"),
        install("accounts", "memberships"),
        install("accounts", "teams"),
        install("accounts", "sign_ins"),
        install("accounts", "links"),
        install("accounts", "throttles"),
        install("accounts", "audit"),
    ]
