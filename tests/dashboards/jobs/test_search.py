import pytest

from dashboards.common import search
from dashboards.jobs.models import Job
from tests.support.cast import PEOPLE
from tests.support.database import holding, value


@pytest.fixture(params=["by the index", "by reading"])
def _either_path(request, monkeypatch):
    if request.param == "by reading":
        monkeypatch.setattr(search, "MAX_INDEXED_MATCHES", 0)


@pytest.mark.usefixtures("_either_path")
def test_what_a_search_finds(acme):
    job = acme.job(
        reference="J-1042",
        title="Hail damage",
        customer_name="Zoë O'Müller",
        customer_phone="(214) 555-0101",
        customer_email="zoe@example.com",
        address="12 Cedar St",
    )
    acme.job(title="Gutter")
    finding = [
        "j-1042",
        "1042",
        "HAIL dam",
        "zoe omuller",
        "O’Müller",
        "555-0101",
        "2145550101",
        "zoe@example",
        "12 ced",
    ]
    missing = ["hail gutter", "amage", "%", "'", "\\", "a & !b:*", "'); drop table jobs; --"]
    with acme.rep.scope():
        assert {words: list(Job.objects.matching(words)) for words in finding + missing} == {
            words: [job] if words in finding else [] for words in finding + missing
        }


def test_the_search_function_shows_exactly_what_the_policy_does(acme, globex, web):
    for assignee in ("rep", "outsider", "marketing", None):
        for team in ("north", "south", None):
            acme.job(assignee, team)
    globex.job()
    for token in ["", *(getattr(acme, name).sign_in().access for name in PEOPLE)]:
        with holding(web, token):
            by_policy = set(web.execute("select id from jobs"))
            assert set(web.execute("select * from velocity.find_jobs('roof', 100)")) == by_policy


def test_search_is_indexed_as_the_web_role(acme, web, owner):
    with acme.service():
        Job.objects.bulk_create(Job(reference=f"J-{n}x", title="Roof", address="1 Main St") for n in range(3000))
    owner.execute("vacuum analyze jobs")
    assert value(owner, "select velocity.rarer_words('jobs', 'roo 2999', null)::text") == "'2999':*"
    # A house number may be a phone's. That reading must not have the index read every "St" either.
    address = "select velocity.rarer_words('jobs', '1776 heron st', $$'+1776':* & heron:* & st:*$$)::text"
    assert value(owner, address) == "'1776':* & 'heron':* | '+1776':* & 'heron':*"
    with holding(web, acme.admin.sign_in().access):
        assert value(web, "select count(*) from velocity.find_jobs('roo 2999', 100)") == 1
        assert value(web, "select pg_stat_get_xact_numscans('jobs_by_word'::regclass)") == 1
        assert value(web, "select pg_stat_get_xact_numscans('jobs'::regclass)") == 0
        assert value(web, "select count(*) from velocity.find_jobs('j 2999 roofs', 100)") == 0
