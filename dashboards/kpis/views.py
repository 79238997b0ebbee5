from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from accounts.identity import Request
from dashboards.kpis import figures, periods


@require_safe
def dashboard(request: Request) -> HttpResponse:
    period = periods.chosen(request.GET, request.identity.today())
    context = {"period": period, "total": figures.total(period.first, period.last)}
    return render(request, "kpis/dashboard.html", context, status=400 if period.error else 200)
