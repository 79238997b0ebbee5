from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from velocity import backups
from velocity.database.roles import require_owner


class Command(BaseCommand):
    help = "Write the database and every stored file to one zip file."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("target", nargs="?", default=".", help="a new file, or a folder to put one in")

    def handle(self, *args: Any, target: str, **options: Any) -> None:
        require_owner()
        path = Path(target)
        if path.is_dir() or target.endswith("/"):
            path /= f"velocity-{timezone.now():%Y%m%d-%H%M%S}.zip"
        if path.exists():
            raise CommandError(f"{path} exists already. Choose another name.")
        try:
            manifest = backups.write(path)
        except OSError as error:
            raise CommandError(f"Could not write {path}: {error.strerror}.") from error
        self.stdout.write(f"Backed up {backups.summary(manifest)} to {path}")
