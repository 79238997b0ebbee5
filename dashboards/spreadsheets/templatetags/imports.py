import re
from itertools import zip_longest
from typing import Any

from django import template

from dashboards.spreadsheets.models import Import, ImportRun
from dashboards.spreadsheets.reading import limits
from dashboards.spreadsheets.views import TOO_LARGE

register = template.Library()

RECENT = 8
MAX_UNDOABLE_SHOWN = 50
PAGE_WORDS = {"assignee": "rep", "assignee_id": "rep", "scheduled_at": "appointment"}
# The reader's messages name the command's flags, where the page has controls.
ADVICE = {
    r"with --day-first or --month-first": "under “Dates”",
    r'with --decimal-mark "." or --decimal-mark ","': "under “Decimal mark”",
    r"with --encoding(, such as [\w-]+)?": "under “Encoding”",
    r"with --sheet": "under “Sheet”",
    r"Say which with --map .* and no column\.": "Choose under “Columns”, or choose “Not imported”.",
    r"with --make-references": "by choosing that under “Reference”",
    r"with --map reference=COLUMN": "under “Columns”",
    r'with --translate "\w+:FROM=TO", where TO is one of [\w, ]+': "in the Columns step",
}


@register.filter
def without_flags(message: str) -> str:
    for flags, place in ADVICE.items():
        message = re.sub(flags, place, message)
    return message


@register.filter
def in_words(name: str) -> str:
    return PAGE_WORDS.get(name) or name.removesuffix("_at").replace("_", " ")


@register.filter
def with_rows(group: dict[str, Any]) -> list[tuple[Any, int | None]]:
    """A problem group's examples, each with its number of rows where that was counted."""
    return list(zip_longest(group["examples"], group.get("rows", [])))


@register.inclusion_tag("admin/spreadsheets/upload.html")
def upload_panel(error: str = "") -> dict[str, Any]:
    recent = Import.objects.here().only("name", "state", "created_at").order_by("-created_at")[:RECENT]
    undoable = ImportRun.undoable()[:MAX_UNDOABLE_SHOWN]
    return {"error": error, "limits": limits, "too_large": TOO_LARGE, "recent": recent, "undoable": undoable}
