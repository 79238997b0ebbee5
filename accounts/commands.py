"""What management commands share."""

from django.core.management import CommandError

from accounts.models import Organisation
from accounts.scopes import organisations


def organisation_named(slug: str) -> Organisation:
    known = {org.slug: org for org in organisations()}
    if slug not in known:
        hint = f"There are: {', '.join(list(known)[:20])}." if known else "Make one with `velocity create_org`."
        raise CommandError(f'No organisation has the slug "{slug}". {hint}')
    return known[slug]
