from django.apps import AppConfig
from django.core.checks import Tags, register

from accounts import checks


class AccountsConfig(AppConfig):
    name = "accounts"

    def ready(self) -> None:
        register(checks.secret_key, Tags.security)
        register(checks.trusted_proxies, Tags.security)
        register(checks.mail_sender)
