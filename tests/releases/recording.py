"""The half of `record.py` that runs inside a copy of the release, on an empty data directory.

This module and those that it imports reach Velocity by release 1's paths, which every later release keeps.
"""

import os
import sys
from pathlib import Path

import django
from django.conf import settings
from django.core.management import call_command

from tests.releases import directory, migrations, rows, surface, write


def main(folder):
    os.environ.update(DJANGO_SETTINGS_MODULE="velocity.settings", DJANGO_ALLOW_ASYNC_UNSAFE="1")
    django.setup()
    from tests.releases import device, filling, using
    from velocity import startup

    startup.make_ready()
    write(folder, "surface.json", surface.describe())
    migrations.record(folder)

    postgres = settings.EMBEDDED_POSTGRES
    with postgres.connect("velocity_owner") as owner:
        write(folder, "facts.json", filling.fill(owner))
        write(folder, "device.json", device.record(owner))
        if empty := rows.empty_tables(rows.read(owner)):
            sys.exit(f"These tables are empty: {', '.join(empty)}. Fill them in tests/releases/filling.py.")
    call_command("backup", folder / "backup.zip")
    directory.pack(postgres, folder / "data-directory.zip")
    write(folder, "answers.json", using.answers(folder))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
