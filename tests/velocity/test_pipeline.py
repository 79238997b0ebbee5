import pytest
from django.db import DataError

from accounts.scopes import service_scope
from velocity.database.pipeline import ask, pipeline
from velocity.database.rows import rows
from velocity.database.scope import NoIdentity


def test_each_query_gets_its_own_answer_under_the_scopes_policies(acme, globex):
    with service_scope(acme.org.id, "test"):
        with pipeline():
            organisations, two = ask("select id from organisations", []), ask("select %s + 1", [1]).then(len)
            assert rows(tuple, "select 3") == [(3,)]
            last = ask("select 4", [])
        assert (last.result, two.result, organisations.result) == ([(4,)], 1, [(acme.org.id,)])
    with pytest.raises(NoIdentity):
        ask("select 1", [])


def test_a_failure_is_raised_as_djangos_and_the_connection_serves_again(acme):
    with pytest.raises(DataError), service_scope(acme.org.id, "test"), pipeline():
        _ = ask("select 1 / %s", [0]), ask("select 2", [])
    with service_scope(acme.org.id, "test"):
        assert ask("select 2", []).result == [(2,)]
