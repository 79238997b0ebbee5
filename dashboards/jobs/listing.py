"""The job list."""

from collections import defaultdict
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django.http import HttpResponseBase, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_safe

from accounts.guard.identity import Identity, Request
from dashboards.common import export
from dashboards.common.paging import Page
from dashboards.jobs import filters, list_choices, list_rows, sorting
from dashboards.jobs.job_export import download_jobs
from velocity.database.plans import kept_plans


@require_safe
def job_list(request: Request) -> HttpResponseBase:
    identity = request.identity
    if request.GET.keys() <= {"after"}:
        with kept_plans():
            if page := list_rows.newest(identity, request.GET.get("after")):
                return _list_page(request, page, sorting.NEWEST, {})
    chosen = filters.JobFilter(request.GET)
    if export.is_requested(request) and chosen.is_valid():
        return download_jobs(request, chosen.jobs(identity))
    page = chosen.page(identity)
    order = chosen.cleaned_data.get("sort") or sorting.NEWEST
    with kept_plans():
        page = replace(page, rows=list_rows.with_ids([row.id for row in page.rows]))
        context = {"filter": chosen, "is_narrowed": bool(chosen.narrowed_by())}
        # Closed filters fetch their choices as they open, and a change of filter replaces only the results.
        is_open = context["is_narrowed"] or "choices" in request.GET
        if is_open and request.headers.get("HX-Target") != "results":
            context["choices"] = _choices(identity, chosen)
        return _list_page(request, page, order, context, status=200 if chosen.is_valid() else 400)


def _list_page(
    request: Request, page: Page, order: str, of_filter: dict[str, Any], status: int = 200
) -> HttpResponseBase:
    context = {
        "filter": None,
        "is_narrowed": False,
        "choices": None,
        "sent": defaultdict(str, request.GET.items()),
        "page": page,
        "statuses": filters.STATUSES,
        "outcomes": filters.OUTCOMES,
        "people": filters.PEOPLE,
        "order": order,
        "orders": sorting.CHOICES,
        "sorted": order != sorting.NEWEST,
        "headings": sorting.headings(order),
        "unsorted": _unsorted(request.GET),
    }
    return render(request, "jobs/list.html", context | of_filter, status=status)


def _choices(identity: Identity, chosen: filters.JobFilter) -> dict[str, Any]:
    rep = chosen.cleaned_data.get("assignee")
    return {
        "teams": list_choices.teams(identity),
        "reps": list_choices.reps(identity, keeping=rep if isinstance(rep, UUID) else None),
        "controls": chosen.custom_controls(),
    }


def _unsorted(query: QueryDict) -> str:
    """The start of a heading's link: the filters, without the order or the page."""
    kept = [(name, values) for name, values in query.lists() if name not in ("sort", "after", "before")]
    return f"{urlencode(kept, doseq=True)}&" if kept else ""
