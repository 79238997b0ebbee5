from dataclasses import replace
from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from accounts import mail
from accounts.guard.identity import Request
from accounts.routes import may_open
from dashboards.common import export, paging, periods
from dashboards.jobs.models import Job
from dashboards.kpis import downloads, parts_table, trend, weekly
from dashboards.kpis.board import Board
from dashboards.kpis.breakdown import Breakdown
from dashboards.kpis.definitions import KPIS
from dashboards.kpis.drilldown import Selection
from dashboards.kpis.filters import Filter
from dashboards.kpis.models import WeeklyMail
from dashboards.kpis.owed_table import OwedTable
from velocity.database.plans import kept_plans

PERIOD_PARAMETERS = ("period", "from", "to")


@require_safe
@kept_plans()
def dashboard(request: Request) -> HttpResponseBase:
    query, board = request.GET, _board(request)
    if not export.is_requested(request):
        board.read_ahead()
    extent = trend.extent() if board.is_empty else None
    # If the default period is empty but older jobs exist, show all time instead of an empty page.
    is_widened = extent is not None and not board.only and not any(query.get(name) for name in PERIOD_PARAMETERS)
    if is_widened:
        board = replace(board, period=periods.preset("all", board.today))

    if export.is_requested(request):
        name = query.get("table", "summary")
        table = downloads.table(name, board, query)
        return export.download(request, f"kpis-{name.replace('.', '-')}", *table)
    rows, owed = Breakdown.of_split(board.split, query), OwedTable.of(query, board)
    address = _address(board, query)
    context = {
        "board": board,
        "only": board.only,
        "period": board.period,
        "now": timezone.now(),
        "extent": extent,
        "is_widened": is_widened,
        "address": address,
        "breakdown": rows,
        "table_body": rows.body(board.currency, f"/kpis/?{address}"),
        "table_foot": rows.foot(board.total, board.currency),
        "card": owed,
        "owed_rows": owed.body(board.currency),
    }
    return render(request, "kpis/dashboard.html", context, status=400 if board.period.error else 200)


@require_safe
def why(request: Request) -> HttpResponseBase:
    """Every part of one figure's change."""
    board, kpi = _board(request), KPIS.get(request.GET.get("kpi", "completed"))
    if kpi is None:
        raise BadRequest(f"`kpi` is one of {', '.join(KPIS)}.")
    split, currency = board.split, board.currency
    reason = split.reason(kpi)
    if export.is_requested(request):
        if reason is None:
            raise BadRequest("This period has no earlier figure to compare with.")
        return export.download(request, f"kpis-{kpi.key}-change", *downloads.parts(split, reason))
    context = {"kpi": kpi, "only": board.only, "period": board.period, "split": split}
    if reason:
        address = f"/kpis/?{_address(board, request.GET)}"
        context |= {
            "sentence": reason.sentence(split.names, currency),
            **parts_table.of(split, reason, currency, address),
        }
    return render(request, "kpis/why.html", context, status=400 if board.period.error else 200)


@require_safe
def jobs(request: Request) -> HttpResponseBase:
    selection = Selection.of(request.GET, _period(request))
    if export.is_requested(request):
        headers = [*downloads.JOB_HEADERS, *(field.label for field in selection.reported_fields)]
        return export.download(request, f"jobs-{selection.count}", headers, downloads.jobs(selection))
    count, claim_total = selection.size()
    # Skip the query when the count is 0: it would scan every job in the period to find none.
    page = selection.page(request.GET) if count else paging.Page([], None, None)
    context = {
        "selection": selection,
        "subject": selection.subject(),
        "period": selection.period,
        "count": count,
        "claim_total": claim_total,
        "page": page,
        "openable": _openable(request, [job.id for job in page.rows]),
    }
    return render(request, "kpis/jobs.html", context, status=400 if selection.period.error else 200)


@require_POST
def weekly_mail(request: Request) -> HttpResponse:
    wanted = request.POST.get("wanted")
    if wanted == "yes":
        weekly.subscribe(request.identity)
        messages.success(request, mail.promise(f"The weekly figures will come by mail on {weekly.day_name()}s"))
    elif wanted == "no":
        WeeklyMail.objects.filter(membership_id=request.identity.membership_id).delete()
        messages.success(request, "The weekly mail is off.")
    else:
        raise BadRequest("`wanted` is yes or no.")
    return redirect("/my-account/")


def _board(request: Request) -> Board:
    query, identity = request.GET, request.identity
    unit = query.get("by")
    if unit and unit not in trend.UNITS:
        raise BadRequest(f"`by` is one of {', '.join(trend.UNITS)}.")
    only = Filter.of(query, with_lists=True)
    return Board(_period(request), identity.today(), identity.currency, unit, only, query.get("rows") or None)


def _address(board: Board, query: QueryDict) -> str:
    """The query string of this period and filter."""
    days = {name: query[name] for name in ("from", "to") if query.get(name)}
    period = urlencode({"period": board.period.preset} if board.period.preset else days)
    return f"{period}&{board.only.query}" if board.only else period


def _openable(request: Request, ids: list[UUID]) -> set[UUID]:
    """The policy of `jobs` decides, so a leader who is also a rep gets links to their own team's jobs."""
    if not may_open(request.identity, "jobs:detail"):
        return set()
    return set(Job.objects.filter(pk__in=ids).values_list("id", flat=True))


def _period(request: Request) -> periods.Period:
    period = periods.chosen(request.GET, request.identity.today())
    # A page can show the error in its period picker. A download cannot, and would silently cover the wrong days.
    if period.error and export.is_requested(request):
        raise BadRequest(period.error)
    return period
