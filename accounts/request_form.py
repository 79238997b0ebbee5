"""The address of an organisation's public request form."""

from uuid import UUID

from django.conf import settings
from django.urls import reverse


def request_form_url(slug: str, campaign_id: UUID | None = None) -> str:
    return (
        settings.SITE_URL + reverse("requests:form", args=[slug]) + (f"?campaign={campaign_id}" if campaign_id else "")
    )
