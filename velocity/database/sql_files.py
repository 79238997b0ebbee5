"""Migrations that install a plain `.sql` file."""

from importlib.resources import files

from django.conf import settings
from django.db import migrations

REVERSE_MARK = "\n-- reverse\n"


def install(package: str, name: str) -> migrations.RunSQL:
    """Run `<package>/sql/<name>.sql`. What follows its `-- reverse` line undoes it; `:web_role` is the web role."""
    role = '"' + settings.DATABASES["default"]["USER"].replace('"', '""') + '"'
    text = (files(package) / "sql" / f"{name}.sql").read_text(encoding="utf-8").replace(":web_role", role)
    forward, reverse = text.split(REVERSE_MARK)
    return migrations.RunSQL([forward], [reverse])
