"""Where the link at the foot of the weekly mail stops it. The link is all the proof needed."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from accounts.scopes import Purpose, purpose_scope
from dashboards.common.signed_links import SignedLinks
from dashboards.kpis.models import WeeklyMail

LINKS = SignedLinks("stop-weekly-mail", salt="weekly mail")


def link_to(wanted: WeeklyMail) -> str:
    return LINKS.url(wanted.org_id, wanted.id)


# A mail program's own Unsubscribe button posts here with no cookie. A GET changes nothing: scanners fetch links.
@csrf_exempt
@require_http_methods(["GET", "HEAD", "POST"])
def page(request: HttpRequest, org_id: UUID, mail_id: UUID, signature: str) -> HttpResponse:
    LINKS.check_or_404(org_id, mail_id, signature)
    with purpose_scope(org_id, Purpose.WEEKLY_MAIL):
        wanted = WeeklyMail.objects.filter(pk=mail_id)
        if request.method == "POST":
            wanted.delete()
        is_on = wanted.exists()
    # No navigation: the visitor may be signed in to another organisation.
    return render(request, "kpis/unsubscribe.html", {"is_on": is_on, "identity": None})
