"""Marketing's dashboard: every campaign's results, and one campaign's by month."""

from collections.abc import Iterable
from typing import Any
from uuid import UUID

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from accounts.guard.identity import Request
from accounts.models import Organisation
from accounts.request_form import request_form_url
from dashboards.campaigns.drafts import may_edit
from dashboards.campaigns.models import Campaign, CampaignStatus
from dashboards.common import export, periods
from dashboards.kpis.models import NO_KEY
from dashboards.marketing import results

FIGURES = ["Leads", "Won", "Conversion", "Spend", "Cost per lead", "Completed claim value", "Return on spend"]


def _cells(row: results.Results) -> list[Any]:
    conversion, times = (None if ratio is None else round(ratio, 4) for ratio in (row.conversion, row.return_on_spend))
    return [row.leads, row.won, conversion, row.spend, row.cost_per_lead, row.claim_value, times]


def _download(request: Request, headers: list[str], rows: Iterable[tuple[list[str], results.Results]]) -> Any:
    return export.download(request, "campaigns", headers + FIGURES, [names + _cells(row) for names, row in rows])


@require_safe
def campaign_list(request: Request) -> HttpResponseBase:
    today = request.identity.today()
    period = periods.chosen(request.GET, today)
    campaigns = list(Campaign.objects.here())
    found = results.per_campaign(campaigns, period.first, period.last, today)
    unattributed = found.pop(NO_KEY)
    rows = [(each, found[each.id]) for each in campaigns]
    rows = [(each, row) for each, row in rows if each.status == CampaignStatus.LIVE or row != results.Results()]
    rows.sort(key=lambda pair: (pair[0].status != CampaignStatus.LIVE, -pair[1].leads))
    if export.is_requested(request) and not period.error:
        named = [([each.name, each.channel, each.get_status_display()], row) for each, row in rows]
        return _download(request, ["Campaign", "Channel", "Status"], [*named, (["No campaign", "", ""], unattributed)])
    context = {
        "period": period,
        "rows": rows,
        "total": results.total(found.values()),
        "unattributed": unattributed if unattributed != results.Results() else None,
        "drafts": [each for each in campaigns if each.status == CampaignStatus.DRAFT],
        "has_campaigns": bool(campaigns),
        "may_draft": request.identity.has_role("admin", "marketing"),
    }
    return render(request, "campaigns/list.html", context, status=400 if period.error else 200)


@require_safe
def detail(request: Request, campaign_id: UUID) -> HttpResponseBase:
    campaign = get_object_or_404(Campaign.objects.here(), pk=campaign_id)
    today = request.identity.today()
    period = periods.chosen(request.GET, today, default="all")
    months = results.per_month(campaign, period.first, period.last, today)
    if export.is_requested(request) and not period.error:
        return _download(request, ["Month"], (([f"{month:%Y-%m}"], row) for month, row in months))
    org = Organisation.objects.get(pk=request.identity.org_id)
    context = {
        "campaign": campaign,
        "period": period,
        "months": months,
        "total": results.per_campaign([campaign], period.first, period.last, today)[campaign.id],
        "may_edit": may_edit(request.identity, campaign),
        "org": org,
        "link": request_form_url(org.slug, campaign.id),
    }
    return render(request, "campaigns/detail.html", context, status=400 if period.error else 200)
