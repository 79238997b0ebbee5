from django.apps import AppConfig
from django.db.backends.signals import connection_created

from velocity.database.scope import guard_connection


class VelocityConfig(AppConfig):
    name = "velocity"

    def ready(self) -> None:
        connection_created.connect(guard_connection)
