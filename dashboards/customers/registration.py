"""A customer registers and signs in the same way: by a link mailed to their address."""

from datetime import timedelta
from uuid import UUID
from zoneinfo import ZoneInfo

from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from accounts import mail
from accounts.guard import errors
from accounts.guard.throttle import client_network
from accounts.identity_scopes import Task, task_scope
from accounts.models import Membership, Organisation, Role, User
from accounts.people import members
from accounts.scopes import Purpose, purpose_scope
from accounts.signin import flow, links
from dashboards.customers import confirming, limits
from dashboards.customers.forms import NameForm, SentByMeForm, SignInForm
from dashboards.customers.storefront import organisation_at, render_for

LINK_ROUTE = "requests:link"
LINK_LIFETIME = timedelta(hours=24)
PURPOSE = Purpose.REGISTRATION.value


def mail_link(org: Organisation, email: str, template: str, name: str = "", request_id: UUID | None = None) -> int:
    """Mail a sign-in link if the address may have one. Returns 0, or the seconds to wait if it is rate-limited.

    Every address takes the same work and gets the same response, so nobody can learn who is a customer. The mail
    holds nothing that the requester typed, so it cannot be used to send spam. Using the link confirms `request_id`.
    """
    is_welcome = _is_welcome(org, email)
    # Unmailed links are counted separately, so that anyone who hits the limit has working links in their inbox.
    if wait := limits.LINKS_PER_MAILBOX.wait_after_attempt(f"{org.id} {is_welcome} {email}"):
        return wait
    with task_scope(Task.SEND_LINK, email=email):
        link = links.issue(LINK_ROUTE, email, LINK_LIFETIME, org=str(org.id), name=name, request=str(request_id or ""))
        context = {"link": link, "sign_in_path": reverse("requests:sign-in", args=[org.slug])}
        message = mail.compose_for_customer(org, email, template, context)
        if is_welcome:
            mail.send_after_commit(message)
    return 0


@require_http_methods(["GET", "HEAD", "POST"])
def sign_in(request: HttpRequest, slug: str) -> HttpResponse:
    org = organisation_at(slug)
    form = SignInForm(request.POST if request.method == "POST" else None)
    wait = 0
    if form.is_valid():
        email = form.cleaned_data["email"]
        wait = limits.LINKS_PER_SENDER.wait_after_attempt(client_network(request))
        wait = wait or mail_link(org, email, "customer_link")
        if not wait:
            return render_for(request, org, "customers/link_sent.html", {"email": email})
        limits.explain(form, "links asked for", wait)
    return limits.refuse(render_for(request, org, "customers/sign_in.html", {"form": form}), wait)


@require_http_methods(["GET", "HEAD", "POST"])
def follow_link(request: HttpRequest, secret: str) -> HttpResponse:
    if (link := links.find(LINK_ROUTE, secret)) is None:
        return _dead_link(request)
    with task_scope(Task.REGISTER, PURPOSE, email=link.email, joins=link.details["org"]):
        org = Organisation.objects.get(pk=link.details["org"])
        membership = _memberships(org, link.email).first()
        if membership and membership.is_active and not membership.is_customer:
            messages.info(request, f"This address works at {org.name}, so sign in with your password.")
            return redirect(settings.LOGIN_URL)
        if not _may_enter(org, link.email, membership):
            detail = f"This address cannot sign in as a customer. Please contact {org.name}."
            return errors.problem(request, 403, "You cannot sign in here", detail)
        data = request.POST if request.method == "POST" else None
        form = NameForm(data, initial={"name": link.details["name"]})
        mailed_for = [UUID(link.details["request"])] if link.details.get("request") else []
        with purpose_scope(org.id, Purpose.REGISTRATION):
            others = {pk: at for pk, at in confirming.waiting(link.email).items() if pk not in mailed_for}
        sent_by_me = SentByMeForm(data, others, ZoneInfo(org.timezone))
        if not (sent_by_me.is_valid() and (membership or form.is_valid())):
            context = {
                "email": link.email,
                "form": None if membership else form,
                "confirms_a_request": bool(mailed_for),
                "sent_by_me": sent_by_me if others else None,
            }
            return render_for(request, org, "customers/confirm.html", context)
        # Lock the login until the sign-in has begun, so that a password change revokes either the link or the sign-in.
        members.lock_login(link.email)
        if links.spend(LINK_ROUTE, secret) is None:
            return _dead_link(request)
        user = members.prove_address(link.email)
        with purpose_scope(org.id, Purpose.REGISTRATION):
            confirming.confirm(link.email, mailed_for + sent_by_me.cleaned_data["sent"])
        # Read again, now that the login is locked, so that two links followed at once make one membership.
        membership = _memberships(org, link.email).first()
        membership = membership or members.add_member(org.id, user, form.cleaned_data["name"], [Role.MEMBER])
        return flow.admit(request, membership, reverse("my-account:home"))


def _memberships(org: Organisation, email: str) -> QuerySet[Membership]:
    return Membership.objects.filter(org=org, user__email=email)


def _is_welcome(org: Organisation, email: str) -> bool:
    """Anyone while the request form is open; otherwise only existing members and prospects."""
    if org.request_form_is_open:
        return True
    with task_scope(Task.LOOK_UP, email=email):
        has_account = _memberships(org, email).exists()
    with purpose_scope(org.id, Purpose.REGISTRATION):
        return confirming.has_request(email) or has_account


def _may_enter(org: Organisation, email: str, membership: Membership | None) -> bool:
    """A link must not restore access that an admin has removed."""
    if User.objects.filter(email=email, is_active=False).exists():
        return False
    if membership is None:
        return _is_welcome(org, email)
    return membership.is_active and membership.roles.filter(role=Role.MEMBER).exists()


def _dead_link(request: HttpRequest) -> HttpResponse:
    detail = "It has expired or was used already. The mail that held it says where to ask for a new one."
    return errors.problem(request, 410, "This link no longer works", detail)
