"""Where a customer stops mail about their visits, or asks for it again. The link is all the proof needed."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from accounts.scopes import Purpose, purpose_scope
from dashboards.common.signed_links import SignedLinks
from dashboards.notices.models import MailChoice

LINKS = SignedLinks("by-link:mail-choice", salt="mail choice")


def link_to(choice: MailChoice) -> str:
    return LINKS.url(choice.org_id, choice.id)


# A mail program's own Unsubscribe button posts here with no cookie. A GET changes nothing: scanners fetch links.
@csrf_exempt
@require_http_methods(["GET", "HEAD", "POST"])
def page(request: HttpRequest, org_id: UUID, choice_id: UUID, signature: str) -> HttpResponse:
    LINKS.check_or_404(org_id, choice_id, signature)
    with purpose_scope(org_id, Purpose.MAIL_CHOICE):
        choice = get_object_or_404(MailChoice.objects.select_related("org"), pk=choice_id)
        if request.method == "POST":
            choice.is_stopped = "resume" not in request.POST
            choice.save()
    # No navigation: the visitor may be signed in to another organisation.
    return render(request, "notices/mail_choice.html", {"choice": choice, "org": choice.org, "identity": None})
