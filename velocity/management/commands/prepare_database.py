import os
from typing import Any

import psycopg
from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import connections

from velocity import startup
from velocity.database.roles import create_database, require_owner
from velocity.database.scope import OWNER_ALIAS


class Command(BaseCommand):
    help = "Create what DATABASE_URL and DATABASE_OWNER_URL name on an outside Postgres, then migrate and check it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--admin-url",
            default=os.environ.get("DATABASE_ADMIN_URL"),
            help="a role with CREATEROLE and CREATEDB, unless the owner exists and has CREATEROLE itself",
        )

    def handle(self, *args: Any, admin_url: str | None, **options: Any) -> None:
        if settings.EMBEDDED_POSTGRES:
            raise CommandError("Set DATABASE_URL and DATABASE_OWNER_URL. The embedded database prepares itself.")
        require_owner()
        web, owner = connections["default"].settings_dict, connections[OWNER_ALIAS].settings_dict
        as_owner = {} if admin_url else connections[OWNER_ALIAS].get_connection_params()
        try:
            with psycopg.connect(admin_url or "", autocommit=True, **as_owner) as connection:
                create_database(
                    connection, owner["NAME"], (owner["USER"], owner["PASSWORD"]), (web["USER"], web["PASSWORD"])
                )
        except psycopg.Error as error:
            raise CommandError(f"{error}\nGive --admin-url a role that has CREATEROLE and CREATEDB.") from error
        startup.make_ready()
        self.stdout.write(f'Database "{owner["NAME"]}" is ready, owned by {owner["USER"]} and served as {web["USER"]}.')
