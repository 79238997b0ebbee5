from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from velocity import backups
from velocity.database.roles import require_owner


class Command(BaseCommand):
    help = "Load a backup into an empty database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path)

    def handle(self, *args: Any, path: Path, **options: Any) -> None:
        require_owner()
        try:
            manifest = backups.restore(path)
        except OSError as error:
            raise CommandError(f"Could not restore {path}: {error}") from error
        self.stdout.write(
            f"Restored {backups.summary(manifest)}, as of {manifest['made_at']}. Everyone signs in again."
        )
