from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandParser

from velocity import server
from velocity.environment import DEFAULT_PORT


class Command(BaseCommand):
    help = "Run the production server, with scheduled upkeep."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=DEFAULT_PORT)

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        server.serve("127.0.0.1", port, lambda: print(f"Velocity is at {settings.SITE_URL}/", flush=True))
