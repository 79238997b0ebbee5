"""Types into every form of every page. No button may lose the typing, and Back and send again may add no row.

Pages come from the route tables, which cover every URL pattern, and from the admin's own patterns.
"""

from itertools import count
from pathlib import Path

from django.apps import apps
from django.urls import resolve, reverse
from django.utils import timezone

from accounts.models import AuditEntry
from dashboards.jobs.models import Submission
from tests.routes import tables
from tests.routes.matrix import patterns
from tests.support import modules_in
from tests.support.cast import Cast

# With no script to keep a draft, each button on these pages has to carry the typing itself.
WALKED_WITHOUT_SCRIPT = {"jobs:detail", "prospects:detail"}
# So that the walk cannot pass by having every form refused.
MUST_MAKE_A_ROW = {
    *("jobs:create", "jobs:detail", "prospects:create", "prospects:detail", "payments:record", "documents:create"),
    *("campaign-drafts:create", "admin:jobs_job_add", "admin:campaigns_campaign_add"),
}
SCRIPT = Path(__file__).with_name("form_walk.js").read_text()
numbers = count(1)


def ask(page, function, *arguments):
    return page.evaluate(f"(given) => ({SCRIPT}).{function}(...given)", list(arguments))


class Walk:
    def __init__(self, cast, visit, owner):
        self.cast, self.visit, self.owner, self.tabs = cast, visit, owner, {}
        self.pressed, self.untouched = set(), None
        models = [model for model in apps.get_models() if hasattr(model, "org") and model._meta.managed]
        self.tables = [model._meta.db_table for model in models if model not in (AuditEntry, Submission)]

    def open(self, who, path, with_script):
        if (who, with_script) not in self.tabs:
            options = {"java_script_enabled": with_script, "expect_errors": [400, 403, 404, 409, 410]}
            person = getattr(self.cast, who, None)
            self.tabs[who, with_script] = self.visit(person, "about:blank", service_workers="block", **options)
        page = self.tabs[who, with_script]
        if self.untouched != (page, path):
            page.goto(path)
            self.untouched = page, path
        return page

    def stored(self):
        """Each of the organisation's rows, as its table and its text."""
        selects = (f"select '{name}', t::text from {name} t where org_id = %(org)s" for name in self.tables)
        return self.owner.execute(" union all ".join(selects), {"org": self.cast.org.id}).fetchall()

    def send(self, page, label, number, thoroughly=False, again=None):
        """What was typed, or None if the button has gone or the browser would not send the form."""
        self.untouched = None
        typed = ask(page, "type", number, str(timezone.localdate()), thoroughly, again)
        if (button := page.evaluate_handle(f"(label) => ({SCRIPT}).sendable(label)", label).as_element()) is None:
            return None
        with page.expect_navigation():
            button.evaluate("button => button.click()")
        return typed

    def lost_by(self, who, path, label, with_script):
        """The fields whose typing is neither saved nor back on the page, after this button was pressed."""
        page = self.open(who, path, with_script)
        own_form = ask(page, "formOf", label)
        typed = self.send(page, label, next(numbers), thoroughly=True) or {}
        self.pressed |= {label.partition(" → ")[0]} if typed else set()
        if with_script:  # Only words can be traced to a row that their own form made.
            typed = {name: value for name, value in typed.items() if "typed" in value or name.split(" ")[0] != own_form}
        # It describes the next photo, and none is chosen.
        typed = {name: value for name, value in typed.items() if not name.endswith(" caption")}
        if label.startswith("Book → /customers/call/"):  # The search for the caller is not part of the booking.
            typed = {name: value for name, value in typed.items() if not name.endswith(" q")}
        shown = set(ask(page, "values").values())
        if not shown.issuperset(typed.values()) and not page.url.endswith(path):
            page.goto(path)
        now, stored = ask(page, "values"), str(self.stored())
        return [
            name.split()[-1]
            for name, value in typed.items()
            if value not in shown and now.get(name, value) != value and now[name] != f"{value}.00"
            if not (value.startswith("typed") and value in stored)
        ]

    def rows_added_by(self, who, path, label):
        """By the first sending, and by Back and the same again."""
        page, number = self.open(who, path, with_script=False), next(numbers)
        before = len(self.stored())
        typed = self.send(page, label, number)
        if (once := len(self.stored())) <= before:
            return 0, 0
        page.go_back()
        self.send(page, label, number, again=typed)
        return once - before, len(self.stored()) - once


def pages_with_forms(cast):
    """(route name, who opens it, path), once for each route."""
    found = {}
    for route in (route for module in modules_in(tables) for route in module.routes(cast)):
        allowed = [who for who in route.allowed.split() if (route.but or {}).get(who, route.status) == 200]
        if allowed and not route.path.startswith("/api/"):
            who = next((each for each in ("anonymous", "admin") if each in allowed), allowed[0])
            found.setdefault(resolve(route.path.partition("?")[0]).view_name, (who, route.path))
    for route, name in patterns():
        if name.startswith("admin:") and "<" not in route and not name.endswith(("changelist", "autocomplete")):
            found.setdefault(name, ("admin", "/" + route if name == "admin:None" else reverse(name)))
    for name, (who, path) in found.items():
        response = (cast.viewer if who == "anonymous" else getattr(cast, who)).client.get(path)
        is_page = response.status_code == 200 and "text/html" in response["Content-Type"]
        html = response.text.replace('method="post" action="/logout/"', "") if is_page else ""
        if 'method="post"' in html and 'type="password"' not in html and name != "installable:offline":
            yield name, who, path


def test_no_button_loses_typing_and_no_form_makes_its_row_twice(visit, owner):
    cast = Cast.create("forms")
    walk, faults, made_a_row = Walk(cast, visit, owner), [], set()
    for name, who, path in list(pages_with_forms(cast)):
        with_script = name not in WALKED_WITHOUT_SCRIPT
        page = walk.open(who, path, with_script=False)
        buttons = dict(ask(page, "buttons"))
        if ask(page, "hasSeveralForms"):
            faults.append(f"{name}: with no script, a button does not send every field")
        for label in [label for label, is_main in buttons.items() if is_main]:
            first, again = walk.rows_added_by(who, path, label)
            made_a_row |= {name} if first else set()
            faults += [f"{name}: Back and {label} made a second row"] if again > 0 else []
        for label in buttons if len(buttons) > 1 else []:
            if lost := walk.lost_by(who, path, label, with_script):
                faults.append(f"{name}: {label} lost {', '.join(lost)}")
    assert not faults, "\n".join(faults)
    assert MUST_MAKE_A_ROW - made_a_row == set()
    assert {"Win and make the job", "Delete it", "Add note"} - walk.pressed == set()
