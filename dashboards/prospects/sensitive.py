"""The one page that shows a prospect's medical notes and financial details."""

from uuid import UUID

import psycopg
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import connections
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables
from django.views.decorators.http import require_http_methods

from accounts.identity import Request
from dashboards.prospects.forms import SensitiveForm
from dashboards.prospects.models import Prospect, SensitiveDetails
from dashboards.prospects.views import worked_prospect
from velocity.database import scope

SAVE = """
insert into prospect_sensitive_details (org_id, prospect_id, medical_notes, financial_details)
values (%(org)s, %(prospect)s, %(medical_notes)s, %(financial_details)s)
on conflict (org_id, prospect_id) do update
set medical_notes = excluded.medical_notes, financial_details = excluded.financial_details, updated_at = now()
"""


@sensitive_post_parameters()
@sensitive_variables()
@require_http_methods(["GET", "HEAD", "POST"])
def details(request: Request, prospect_id: UUID) -> HttpResponse:
    if not request.identity.is_admin:
        raise PermissionDenied("Only admins can open a prospect's sensitive details.")
    prospect = worked_prospect(request, prospect_id)
    stored = SensitiveDetails.objects.here().filter(prospect=prospect).first()
    form = SensitiveForm(request.POST if request.method == "POST" else None, instance=stored)
    if not form.is_valid():
        return render(request, "prospects/sensitive.html", {"prospect": prospect, "form": form})
    _save(prospect, form.cleaned_data)
    messages.success(request, "Sensitive details saved.")
    return redirect(prospect)


def _save(prospect: Prospect, texts: dict[str, str]) -> None:
    connection = connections[scope.current_alias()]
    # Bound on the server. The ORM would paste the texts into the statement, which pg_stat_activity shows to other
    # connections and which Postgres logs if it fails.
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        cursor.execute(SAVE, {"org": prospect.org_id, "prospect": prospect.id, **texts})
