from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser

from accounts.currencies import rounding_notice, validate_currency
from accounts.identity_scopes import Task, task_scope
from accounts.models import Membership, Organisation, Role
from accounts.people import members
from accounts.signin import links

LINK_DAYS = 7
FLAGS = {"slug": "SLUG", "contact_email": "--admin"}


class Command(BaseCommand):
    help = "Create an organisation and its first admin, and print the admin's set-password link."
    task = "Set up"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("slug", help="a short name for links and commands, such as acme")
        parser.add_argument("--name", required=True)
        parser.add_argument("--admin", required=True, metavar="EMAIL")
        parser.add_argument("--admin-name", default="", metavar="NAME", help="by default, made from the address")
        parser.add_argument("--timezone", default="UTC", help="such as America/Chicago; UTC by default")
        parser.add_argument("--currency", default="USD", help="an ISO 4217 code; USD by default")
        parser.add_argument("--country", default="", help="for phone numbers, such as GB; by default the time zone's")

    def handle(self, *args: Any, **options: Any) -> None:
        email = options["admin"].strip()
        if not email:
            raise CommandError("--admin: Enter an email address.")
        name = " ".join(options.get("admin_name", "").split()) or email.partition("@")[0].replace(".", " ").title()
        try:
            Membership._meta.get_field("name").run_validators(name)
        except ValidationError as error:
            raise CommandError(f"--admin-name: {' '.join(error.messages)}") from error
        org = Organisation(
            slug=options["slug"],
            name=options["name"].strip(),
            timezone=options["timezone"],
            currency=options["currency"].upper(),
            country=options["country"].upper(),
            contact_email=email,
        )
        with task_scope(Task.FOUND, "create_org", email=email, joins=org.id):
            try:
                org.full_clean()
            except ValidationError as error:
                faults = (
                    f"{FLAGS.get(name, f'--{name}')}: {' '.join(why)}" for name, why in error.message_dict.items()
                )
                raise CommandError("\n".join(faults)) from error
            try:
                validate_currency(org.currency)
            except ValidationError as error:
                raise CommandError(f"--currency: {error.message}") from error
            org.save()
            user = members.claim_login(email)
            members.add_member(org.id, user, name, [Role.ADMIN])
            link = links.issue(links.SET_PASSWORD, email, timedelta(days=LINK_DAYS), org_slug=org.slug)
        self.stdout.write(f"Created {org.name}.")
        if notice := rounding_notice(org.currency):
            self.stdout.write(notice)
        if user.has_usable_password():
            self.stdout.write(f"{user.email} has a login already, and may keep its password.")
        self.stdout.write(f"{user.email} can set a password here, once, within {LINK_DAYS} days:\n{link}")
