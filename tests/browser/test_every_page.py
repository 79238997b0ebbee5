"""Follows every role's links through the demo's data, and holds each kind of page to the same standard."""

from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
from django.urls import resolve

from accounts.models import Membership
from accounts.scopes import identity_scope
from accounts.signin import sessions
from dashboards.demo import fill
from tests.browser.accessibility import WCAG_AA, keep_axe_at_hand, violations
from tests.routes import tables
from tests.support import modules_in
from tests.support.cast import Cast

NARROW = {"width": 360, "height": 740}
CONTRAST = {"type": "rule", "values": ["color-contrast", "link-in-text-block"]}
PREPARE = """within => {
    document.querySelectorAll("main details").forEach(each => each.open = true);
    const isDark = matchMedia("(prefers-color-scheme: dark)").matches;
    return [!!document.querySelector(within), isDark, document.documentElement.scrollWidth > innerWidth];
}"""
LINKS = "[...document.querySelectorAll('a[href]:not([download])')].filter(a => a.origin == origin).map(a => a.href)"
# These pages differ by role. Any other is looked at once, by the first role that reaches it.
BY_ROLE = {"home", "my-account:home", "campaigns:list"}


@pytest.fixture(scope="module")
def seen():
    fill.fill(300)
    return set()


def kind_of(url, role):
    parts = urlsplit(url)
    name = resolve(parts.path).view_name
    if name.startswith("admin:"):
        return name
    if name == "home" and role == "slt" and parts.query:  # Leadership's home is the KPI page.
        name = "kpis:dashboard"
    # Links that only sort, page or narrow lead to the same kind of page.
    return name, role if name in BY_ROLE else None, str(parse_qs(parts.query).get("rows"))


def new_tab(visit, person, **options):
    # The service worker would only fetch each page's files again. test_no_signal.py is about it.
    page = visit(person, "about:blank", NARROW, service_workers="block", **options)
    keep_axe_at_hand(page)
    return page


def faults_of(page, url):
    page.goto(url)
    # Django's own admin markup is not ours to mend; Velocity's pages inside it are.
    within = ".panel" if "/admin/" in page.url else "html"
    is_ours, is_dark, is_too_wide = page.evaluate(PREPARE, within)
    faults = ["scrolls sideways"] if is_too_wide else []
    if is_ours:
        # Changing the scheme restyles the page, so start with the one that the last page left.
        faults += violations(page, within, CONTRAST if is_dark else WCAG_AA)
        page.emulate_media(color_scheme="light" if is_dark else "dark")
        faults += violations(page, within, WCAG_AA if is_dark else CONTRAST)
    return faults


@pytest.mark.parametrize("role", ["viewer", "member", "marketing", "slt", "staff", "dispatcher", "admin", None])
def test_each_page_that_a_role_can_reach(seen, visit, site, role):
    with identity_scope():
        membership = Membership.objects.filter(user__email=f"{role}@acme.example").first()
    page = new_tab(visit, role and SimpleNamespace(sign_in=lambda: sessions.start(membership)))
    waiting, faults = [f"{site}/" if role else f"{site}/login/"], {}
    while waiting:
        url = waiting.pop(0)
        if "format=" not in url and (kind := kind_of(url, role)) not in seen:
            seen.add(kind)
            faults[url] = faults_of(page, url)
            waiting += page.evaluate(LINKS)
    assert faults
    assert {url: found for url, found in faults.items() if found} == {}


def test_the_pages_that_no_link_led_to(seen, visit):
    cast, pages, faults = Cast.create("unlinked"), {}, {}
    for route in (route for module in modules_in(tables) for route in module.routes(cast)):
        who = "anonymous" if "anonymous" in route.allowed else route.allowed.split()[0]
        response = (cast.viewer if who == "anonymous" else getattr(cast, who)).client.get(route.path)
        is_page = response.status_code not in {302, 405} and "text/html" in response.get("Content-Type", "")
        if is_page and (kind := kind_of(route.path, who)) not in seen:
            seen.add(kind)
            if who not in pages:
                pages[who] = new_tab(visit, getattr(cast, who, None), expect_errors=[403, 404, 410])
            faults[route.path] = faults_of(pages[who], route.path)
    assert faults
    assert {path: found for path, found in faults.items() if found} == {}
