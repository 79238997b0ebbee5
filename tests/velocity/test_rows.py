from datetime import UTC, datetime
from decimal import Decimal

import pytest

from accounts.scopes import service_scope
from velocity.database.rows import rows
from velocity.database.scope import NoIdentity


def test_rows_are_read_under_the_scopes_policies(acme, globex):
    sql = "select id, timestamptz '2026-01-02 03:00+01', 1.50, %(text)s::jsonb from organisations"
    with service_scope(acme.org.id, "test"):
        (found,) = rows(lambda *columns: list(columns), sql, {"text": '{"a": 1}'})
        assert rows(tuple, "select '100%'") == [("100%",)]
    assert found == [acme.org.id, datetime(2026, 1, 2, 2, tzinfo=UTC), Decimal("1.50"), {"a": 1}]
    with pytest.raises(NoIdentity):
        rows(tuple, sql, {"text": "1"})
