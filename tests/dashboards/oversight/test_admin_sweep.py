"""Walks every registered ModelAdmin, so a new one is tested unasked. Its rows come from the policy matrix."""

import html
import re

import pytest
from django.contrib import admin
from django.contrib.admin.templatetags.admin_list import result_headers
from django.urls import reverse
from psycopg import errors

from accounts.admin_site.model_admins import TenantAdmin
from accounts.models import Organisation
from dashboards.campaigns.models import Campaign
from dashboards.spreadsheets.models import Import
from tests.policies import tables
from tests.support import modules_in
from tests.support.cast import Cast
from tests.support.database import holding, owner_connection

MARK = "Faraway"
UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
every_model = pytest.mark.parametrize("model", admin.site._registry, ids=lambda model: model._meta.model_name)


def filled(name):
    cast = Cast.create(name)
    for module in modules_in(tables):
        list(module.rows(cast))
    with cast.service():
        Import.objects.update(state="discarded")  # The matrix's have no report, which a finished import always has.
    return cast


@pytest.fixture(scope="module")
def home():
    return filled("nearby")


@pytest.fixture(scope="module")
def abroad(home):
    """Made last, so that its changes are the most recent ones, and with the mark in what pages show of it."""
    cast = filled(MARK.lower())
    with cast.admin.scope():
        cast.ids = {model: list(model.objects.values_list("pk", flat=True)) for model in admin.site._registry}
    with owner_connection() as owner:
        for model, ids in cast.ids.items():
            for column in {"name", "title"} & {field.name for field in model._meta.fields}:
                owner.execute(
                    f"update {model._meta.db_table} set {column} = '{MARK} ' || id where id = any (%s)", [ids]
                )
    return cast


@pytest.fixture
def fetch(home, abroad):
    """GETs as home's admin, and fails on any name or id from abroad."""
    foreign_ids = {str(pk) for model in admin.site._registry for pk in abroad.ids[model]}

    def get(path, status=200):
        response = home.admin.client.get(path, follow=True)
        text = response.getvalue().decode(errors="replace")
        assert response.status_code == status, path
        assert MARK.lower() not in text.lower(), path
        assert set(UUID.findall(text)) & foreign_ids <= set(UUID.findall(path)), path
        return text

    return get


def url(model, page, *arguments):
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{page}", args=arguments)


def test_the_index_links_to_every_model_and_shows_only_its_own_changes(fetch, abroad):
    page = fetch("/admin/")
    assert [model for model in admin.site._registry if url(model, "changelist") not in page] == []
    assert "Nearby" in page.partition("Recent changes")[2]
    assert MARK in abroad.admin.client.get("/admin/").text.partition("Recent changes")[2]
    for label in {model._meta.app_label for model in admin.site._registry}:
        fetch(f"/admin/{label}/")
    fetch("/admin/access/")


@every_model
def test_lists_filters_and_downloads(fetch, model):
    model_admin, path = admin.site.get_model_admin(model), url(model, "changelist")
    assert isinstance(model_admin, TenantAdmin)
    page = fetch(path)
    fetch(f"{path}?q=a")
    # One choice of each filter, and one column's order.
    links = {link.partition("=")[0]: link for link in re.findall(r'href="\?([^"]+)"', page) if "format=" not in link}
    for query in links.values():
        fetch(f"{path}?{html.unescape(query)}")
    if model is not Organisation:
        for extension in ("csv", "xlsx"):
            fetch(f"{path}?format={extension}", 200 if model_admin.exportable else 403)


@every_model
def test_the_pages_of_one_row(fetch, home, abroad, model):
    model_admin, request = admin.site.get_model_admin(model), home.admin.client.get("/admin/").wsgi_request
    with home.admin.scope():
        row = model.objects.first()
        may_add, may_delete = model_admin.has_add_permission(request), model_admin.has_delete_permission(request, row)
    fetch(url(model, "add"), 200 if may_add else 403)
    fetch(url(model, "change", row.pk))

    foreign = abroad.ids[model][0]
    if model is Import:  # It has pages of its own, and none for history or deletion.
        fetch(url(model, "change", foreign), 404)
        return
    fetch(url(model, "history", row.pk))
    fetch(url(model, "delete", row.pk), 200 if may_delete else 403)
    fetch(url(model, "history", foreign), 404)
    assert home.admin.client.get(url(model, "change", foreign)).status_code == 302
    fetch(url(model, "change", foreign))


def test_forms_offer_only_choices_that_can_be_saved(home):
    request = home.admin.client.get("/admin/").wsgi_request
    columns = [field for model in admin.site._registry for field in model._meta.fields if field.choices]
    with home.admin.scope():
        for column in columns:
            offered = admin.site.get_model_admin(column.model).formfield_for_dbfield(column, request).choices
            assert {value for value, _ in offered} - {""} <= dict(column.flatchoices).keys(), column


def test_lists_write_amounts_as_other_pages_do_and_say_when_they_are_empty(acme):
    get = acme.admin.client.get
    assert "There are no jobs yet." in get("/admin/jobs/job/").text
    with acme.admin.scope():
        campaign = Campaign.objects.create(name="Radio", status="live")
    job = acme.job(claim_amount=12500, campaign=campaign)
    assert ">12,500.00<" in get("/admin/jobs/job/").text
    assert "Nothing matches." in get("/admin/jobs/job/?q=nowhere").text
    refusal = get(f"/admin/campaigns/campaign/{campaign.id}/delete/").text
    assert ("Radio has 1 job." in refusal, job.reference in refusal) == (True, False)


def test_lists_sort_by_their_amounts_and_dates(acme):
    acme.job()
    headers = list(result_headers(acme.admin.client.get("/admin/jobs/job/").context["cl"]))[1:]
    assert [header["text"] for header in headers if not header["sortable"]] == []


def test_every_autocomplete(fetch):
    pickers = [(model, name) for model, found in admin.site._registry.items() for name in found.autocomplete_fields]
    assert pickers
    for model, name in pickers:
        query = f"app_label={model._meta.app_label}&model_name={model._meta.model_name}&field_name={name}"
        assert '"id"' in fetch(f"/admin/autocomplete/?{query}")
        assert '"id"' not in fetch(f"/admin/autocomplete/?{query}&term={MARK}")


def test_djangos_own_log_is_closed(home, web):
    with pytest.raises(errors.InsufficientPrivilege), holding(web, home.admin.sign_in().access):
        web.execute("select from django_admin_log")
