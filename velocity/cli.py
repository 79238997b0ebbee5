"""`velocity ...` and `python manage.py ...`: Django's command line, with the database made ready first."""

import argparse
import atexit
import gc
import os
import sys

from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, execute_from_command_line, get_commands
from django.db import OperationalError

from velocity import command_help, environment

NEEDS_NO_DATABASE = {
    "check",
    "collectstatic",
    "diffsettings",
    "doctor",  # It starts the database itself, so as to report a failure.
    "findstatic",
    "makesqlmigration",
    "prepare_database",
    "spectacular",
}
# These must work even when the database fails its startup checks, and a backup must not migrate it first.
TAKES_THE_DATABASE_AS_IT_IS = {
    "backup",
    "dbshell",
    "makemigrations",
    "migrate",
    "restore",
    "rotate_keys",
    "showmigrations",
    "sqlmigrate",
}


def main() -> None:
    # Python would otherwise take every loaded class apart as it exits, which is a third of a short command's time.
    atexit.register(gc.freeze)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "velocity.settings")
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    try:
        environment.load()
        choose_defaults(command)
        if reason := command_help.why_not(command, sys.argv[2:]):
            raise CommandError(f"`{command}` cannot work here. {reason}")
        prepare_database(command)
        if sys.argv[1:] in ([], ["help"], ["--help"], ["-h"]):
            print(command_help.overview())
        else:
            execute_from_command_line(["velocity", *sys.argv[1:]])
    except (CommandError, ImproperlyConfigured) as error:
        sys.exit(f"velocity: {error}")
    except OperationalError as error:
        sys.exit(f"velocity: the database did not answer: {error}")


def choose_defaults(command: str) -> None:
    """Settings that depend on the command have to be in the environment before Django reads it."""
    if command == "demo":
        environment.set_default("VELOCITY_DATA_DIR", str(environment.standard_data_dir("velocity-demo")))
        os.environ["VELOCITY_BACKUP_DIR"] = ""  # Its backups must not push out a real installation's.
    if command == "serve":
        environment.set_default("VELOCITY_LOG_FORMAT", "json")
    if command in {"demo", "serve", "runserver"}:
        # With no public address the server listens on loopback alone, where plain HTTP is safe.
        parser = argparse.ArgumentParser(prog=f"velocity {command}", add_help=False)
        parser.add_argument("--port", type=int, default=environment.DEFAULT_PORT)
        local_url = environment.local_url(parser.parse_known_args(sys.argv[2:])[0].port)
        if command == "demo" or not os.environ.get("VELOCITY_URL"):
            os.environ["VELOCITY_URL"] = local_url


def prepare_database(command: str) -> None:
    import django

    django.setup()
    if command not in get_commands() or command in NEEDS_NO_DATABASE or {"-h", "--help"} & set(sys.argv):
        return

    from velocity import startup

    if command in TAKES_THE_DATABASE_AS_IT_IS:
        startup.start_database()
    else:
        startup.make_ready()
