"""The page frame: who is signed in, and the places that their roles may open."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest

from accounts.identity import Identity, identity_of
from accounts.routes import may_open


@dataclass(frozen=True)
class Place:
    label: str
    path: str
    route: str
    icon: str
    # The role whose dashboard this is, and which finds it at `/`.
    home_of: str = ""


PLACES = [
    Place("Today", "/today/", "today:today", "sun", home_of="staff"),
    Place("Jobs", "/jobs/", "jobs:list", "jobs"),
    Place("Prospects", "/prospects/", "prospects:list", "people"),
    Place("KPIs", "/kpis/", "kpis:dashboard", "chart", home_of="slt"),
    Place("Campaigns", "/campaigns/", "campaigns:list", "megaphone", home_of="marketing"),
    Place("Payments", "/payments/", "payments:list", "money"),
    Place("Documents", "/documents/", "documents:list", "document"),
    Place("Teams", "/teams/", "teams:list", "team"),
    Place("Admin", "/admin/", "admin:index", "sliders"),
]
OVERVIEW = Place("Overview", "/", "home", "home", home_of="admin")
MY_REQUESTS = Place("My requests", "/my-account/", "my-account:home", "inbox", home_of="member")
# A phone's tab bar holds this many; the rest go in the menu.
TABS = 4


def places_of(identity: Identity) -> list[Place]:
    places = [OVERVIEW] if identity.is_admin else []
    places += [place for place in PLACES if may_open(identity, place.route)]
    return [*places, MY_REQUESTS] if identity.has_role("member") else places


def page_frame(request: HttpRequest) -> dict[str, Any]:
    identity = identity_of(request)
    if identity is None:
        return {}
    links = []
    for place in places_of(identity):
        is_home = place.home_of == identity.role
        is_current = is_home if request.path == "/" else place.path != "/" and request.path.startswith(place.path)
        links.append({"place": place, "href": "/" if is_home else place.path, "is_current": is_current})
    return {"identity": identity, "currency": identity.currency, "nav": links, "nav_overflow": links[TABS:]}
