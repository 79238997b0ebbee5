"""What a feature declares in its `apps.py`, so that shared pages and lower layers need not know it by name."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.apps import AppConfig, apps

MEGABYTE = 1024 * 1024
# The largest file that any route takes, and what a browser sends beside it.
MAX_FILE_BYTES = 250 * MEGABYTE
FORM_BYTES = 4096
ADMIN_SECTIONS = ["People and teams", "Work", "Settings", "Oversight", "Rollups"]


@dataclass(frozen=True)
class NavItem:
    """A link in the main navigation, shown to those who may open `route`."""

    label: str
    path: str
    route: str
    icon: str
    # If this page is a role's dashboard, that role. `/` shows it to them.
    home_of: str = ""
    order: int = 500
    # Show the link to this role only, even if other roles may open the route.
    only_for: str = ""


@dataclass(frozen=True)
class AdminLink:
    """Where the admin's index lists a model or an `AdminPage`. `name` is the page's, or the model's in lower case."""

    section: str
    name: str
    order: int = 500


@dataclass(frozen=True)
class AdminPage:
    """An admin page that belongs to no one model. `view` is a dotted path, since `apps.py` loads before models."""

    route: str
    view: str
    name: str
    listed_as: str = ""


@dataclass(frozen=True)
class Panel:
    """A template that another feature's page includes, with its own context, at `{% panels "SLOT" %}`."""

    slot: str
    template: str
    order: int = 500


class FeatureConfig(AppConfig):
    nav_items: Sequence[NavItem] = ()
    admin_links: Sequence[AdminLink] = ()
    admin_pages: Sequence[AdminPage] = ()
    panels: Sequence[Panel] = ()
    # The largest body, in bytes, of each route that takes files. None leaves the refusal to the view.
    upload_limits: dict[str, int | None] = {}
    # The route, taking a membership's id, to which an admin is sent after deactivating that person.
    after_deactivation = ""

    # Subclasses import this class into their `apps.py`, where Django must not take it for the default config.
    default = False

    def __init_subclass__(cls) -> None:
        cls.default = True


def features() -> list[FeatureConfig]:
    return [config for config in apps.get_app_configs() if isinstance(config, FeatureConfig)]


def _in_order(attribute: str) -> list[Any]:
    return sorted((item for feature in features() for item in getattr(feature, attribute)), key=lambda item: item.order)


@cache
def nav_items() -> list[NavItem]:
    return _in_order("nav_items")


@cache
def panel_templates(slot: str) -> list[str]:
    return [panel.template for panel in _in_order("panels") if panel.slot == slot]


@cache
def admin_sections() -> dict[str, list[str]]:
    sections: dict[str, list[str]] = defaultdict(list, {title: [] for title in ADMIN_SECTIONS})
    for link in _in_order("admin_links"):
        sections[link.section].append(link.name)
    return dict(sections)


def admin_pages() -> list[AdminPage]:
    return [page for feature in features() for page in feature.admin_pages]


@cache
def upload_limits() -> dict[str, int | None]:
    return {route: limit for feature in features() for route, limit in feature.upload_limits.items()}


def after_deactivation() -> str:
    return next((feature.after_deactivation for feature in features() if feature.after_deactivation), "")
