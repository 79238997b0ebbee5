from datetime import timedelta

from django.utils import timezone

from accounts.models import Organisation
from accounts.scopes import identity_scope
from accounts.signin import links
from dashboards.campaigns.models import Campaign
from dashboards.payments.models import StripeEvent
from dashboards.prospects.models import Prospect
from tests.routes.matrix import ANYONE, SIGNED_IN, STAFF, Route

WORKERS = f"admin dispatcher {STAFF}"


def routes(cast):
    with cast.service():
        Organisation.objects.update(request_form_is_open=True)
        draft = Campaign.objects.create(name="Routes draft")
        live = Campaign.objects.create(name="Routes live", status="live")
        prospect = Prospect.objects.create(name="Pat", assignee=cast.rep.membership)
        unmatched = {"stripe_payment": "pi_routes", "paid": 100, "currency": "USD", "problem": "no_job"}
        event = StripeEvent.objects.create(event_id=f"evt_{draft.id}", happened_at=timezone.now(), **unmatched)
    with identity_scope():
        link = links.issue("requests:link", "new@example.com", timedelta(hours=1), org=str(cast.org.id), name="")

    page = f"/prospects/{prospect.id}"
    yield Route("/prospects/", WORKERS)
    yield Route("/prospects/new/", WORKERS)
    yield Route(f"{page}/", WORKERS, 404, but={"admin": 200, "dispatcher": 200, "rep": 200})
    yield Route(f"{page}/sensitive/", WORKERS, 403, but={"admin": 200})
    for action in ("win", "notes", f"notes/{prospect.id}"):
        yield Route(f"{page}/{action}/", WORKERS, 405)

    for path in ("", "sent/", "sign-in/"):
        yield Route(f"/request/{cast.org.slug}/{path}", ANYONE)
    yield Route(f"/customer-link/{link.split('/')[-2]}/", ANYONE)
    yield Route("/my-account/", SIGNED_IN)
    yield Route("/my-account/new-request/", SIGNED_IN, 403, but={"customer": 200})

    yield Route("/campaigns/", "admin slt marketing")
    yield Route(f"/campaigns/{live.id}/", "admin slt marketing")
    yield Route("/campaigns/new/", "admin marketing")
    yield Route(f"/campaigns/{draft.id}/edit/", "admin marketing")
    yield Route(f"/campaigns/{live.id}/edit/", "admin marketing", but={"marketing": 403})
    yield Route(f"/campaigns/{draft.id}/publish/", "admin", 405)
    yield Route(f"/campaigns/{live.id}/end/", "admin", 405)

    job = cast.job()
    for path in ("", "unmatched/", f"unmatched/{event.id}/match/", f"record/{job.id}/"):
        yield Route(f"/payments/{path}", "admin dispatcher")
    yield Route(f"/payments/unmatched/{event.id}/dismiss/", "admin dispatcher", 405)
    yield Route("/payments/stripe/", "admin")
    yield Route(f"/payments/stripe/{job.id}/remove/", "admin", 405)
    yield Route("/webhooks/stripe/", ANYONE, 405)
