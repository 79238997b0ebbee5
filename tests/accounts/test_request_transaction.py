"""Each request is one transaction under its caller's identity, tried here with deliberately careless views."""

import pytest
from django.contrib import messages
from django.db import connection
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.template import engines
from django.template.response import TemplateResponse
from django.test import Client
from django.urls import include, path

from accounts import routes
from accounts.models import MembershipRole
from dashboards.jobs.models import Job
from velocity import urls


def titles():
    with connection.cursor() as cursor:
        cursor.execute("select title from jobs order by title")
        return " ".join(title for (title,) in cursor.fetchall())


def crash(request):
    Job.objects.update(title="Half done")
    with connection.cursor() as cursor:
        cursor.execute("select no_such_column")


def deadlock(request):
    Job.objects.update(title="Half done")
    with connection.cursor() as cursor:
        cursor.execute("do $$ begin raise deadlock_detected; end $$")


def missing(request):
    Job.objects.update(title="Half done")
    raise Http404


def lazy(request):
    template = engines["django"].from_string("{% for job in jobs %}{{ job.title }}{% endfor %}")
    return TemplateResponse(request, template, {"jobs": Job.objects.all()})


def resign(request):
    MembershipRole.objects.filter(role="admin").delete()
    messages.success(request, "All saved")
    return HttpResponse()


def handler500(request):
    return HttpResponse(titles(), status=500)


def handler404(request, exception):
    return HttpResponse(titles(), status=404)


VIEWS = {
    "unfiltered": lambda request: HttpResponse(titles()),
    "streamed": lambda request: StreamingHttpResponse(job.title for _ in [1] for job in Job.objects.iterator()),
    "overreach": lambda request: HttpResponse(Job.objects.create(title="For nobody")),
    **{view.__name__: view for view in (crash, deadlock, missing, lazy, resign)},
}
urlpatterns = [
    path("careless/", include(([path(name, view, name=name) for name, view in VIEWS.items()], "careless"))),
    *urls.urlpatterns,
]
pytestmark = pytest.mark.urls(__name__)


@pytest.fixture(autouse=True)
def _jobs(acme, globex, monkeypatch):
    monkeypatch.setitem(routes.ACCESS, "careless:*", routes.anyone)
    acme.job(title="Mine")
    acme.job("outsider", "south", title="Southern")
    globex.job(title="Foreign")
    acme.rep.client.raise_request_exception = False


@pytest.mark.parametrize("view", ["unfiltered", "lazy", "streamed"])
def test_a_view_with_no_filter_shows_only_the_callers_rows(acme, view):
    assert acme.rep.client.get(f"/careless/{view}").getvalue() == b"Mine"


@pytest.mark.parametrize(("view", "status"), [("crash", 500), ("missing", 404)])
def test_a_failure_is_rolled_back_and_its_page_runs_as_the_caller(acme, view, status):
    response = acme.rep.client.get(f"/careless/{view}")
    assert (response.status_code, response.content) == (status, b"Mine")


def test_the_loser_of_a_deadlock_is_told_to_try_again(acme):
    response = acme.rep.client.get("/careless/deadlock")
    assert (response.status_code, response["Retry-After"]) == (503, "5")
    assert "Someone else was changing the same records" in response.text
    assert acme.rep.client.get("/careless/unfiltered").content == b"Mine"


def test_after_an_exception_the_same_connection_is_anonymous(acme):
    backend = connection.connection.info.backend_pid
    acme.rep.client.get("/careless/crash")
    assert Client().get("/careless/unfiltered").content == b""
    assert connection.connection.info.backend_pid == backend


def test_a_write_that_a_policy_refuses_is_a_403(acme):
    assert acme.rep.client.get("/careless/overreach").status_code == 403


def test_a_rule_broken_at_commit_is_explained(acme):
    response = acme.admin.client.get("/careless/resign")
    assert response.status_code == 409
    assert "must keep at least one active admin" in response.text
    assert "All saved" not in response.text + acme.admin.client.get("/").text
