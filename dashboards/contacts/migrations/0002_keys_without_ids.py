from django.db import migrations, models

# Django cannot itself change a table's primary key to a composite one.
FORWARDS = "alter table customer_keys drop id, drop constraint customer_keys_once, add primary key (org_id, key)"
BACKWARDS = """
alter table customer_keys drop constraint customer_keys_pkey, add constraint customer_keys_once unique (org_id, key),
    add id uuid primary key default velocity.time_ordered_uuid()
"""


class Migration(migrations.Migration):
    dependencies = [
        ("contacts", "0001_customer_records"),
        ("velocity", "0041_open_jobs_by_status"),
    ]

    operations = [
        migrations.RunSQL(
            FORWARDS,
            BACKWARDS,
            state_operations=[
                migrations.RemoveConstraint(model_name="customerkey", name="customer_keys_once"),
                migrations.AddField(
                    model_name="customerkey",
                    name="pk",
                    field=models.CompositePrimaryKey(
                        "org", "key", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                migrations.RemoveField(model_name="customerkey", name="id"),
                migrations.AlterField(
                    model_name="customerkey",
                    name="org",
                    field=models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=models.DO_NOTHING,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
            ],
        ),
    ]
