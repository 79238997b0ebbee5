"""The fast ways of writing a download, against the plain ones."""

import csv
import io
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone
from django.utils.functional import lazy
from hypothesis import given
from hypothesis import strategies as st

from dashboards.common import export
from dashboards.common.cells import MISSING_TEXT
from dashboards.common.escaping import guard
from velocity.database import scope

from .reading.files import seeded
from .test_export import AWKWARD, FIRST_HALF_PAST_ONE

TEXT = st.sampled_from([*AWKWARD, *sorted(MISSING_TEXT), "plain"]) | st.text("a1'=+-@#,\"\t\r\n \xa0eE", max_size=4)
OTHER = st.sampled_from([None, 0, -5, 1.5, True, Decimal("-0.10"), FIRST_HALF_PAST_ONE, FIRST_HALF_PAST_ONE.date()])


@seeded
@given(st.lists(st.lists(TEXT | OTHER, max_size=3), min_size=1, max_size=4))
def test_the_bytes_are_those_of_the_csv_module(rows):
    def plain(value):
        if isinstance(value, datetime):
            return export.exact_time(value)
        return guard(value) if isinstance(value, str) else value

    expected, written = io.StringIO(newline=""), io.BytesIO()
    csv.writer(expected).writerows(map(plain, row) for row in rows)
    export._write_csv(written, rows[0], rows[1:])
    assert written.getvalue() == expected.getvalue().encode("utf-8-sig")


def test_lazy_text_is_worked_out_in_the_thread_that_has_the_request():
    zone, written = lazy(timezone.get_current_timezone_name, str)(), io.BytesIO()
    with timezone.override("Asia/Kolkata"):
        export._write_csv(written, [zone], [[zone]])
    assert written.getvalue().decode("utf-8-sig").split() == ["Asia/Kolkata"] * 2


@pytest.mark.parametrize("zone", ["UTC", "America/Chicago", "Asia/Kolkata", "Africa/Monrovia"])
def test_times_that_postgres_writes_are_those_of_python(acme, zone):
    moments = [FIRST_HALF_PAST_ONE.replace(hour=hour, microsecond=n) for hour in (6, 7) for n in (0, 1, 120_000)]
    moments.append(datetime(1950, 1, 2, tzinfo=UTC))
    with acme.rep.scope(), timezone.override(zone), scope.cursor() as cursor:
        with export.times_in_local_zone():
            cursor.execute("select %s::timestamptz[]::text[]", [[*moments, None]])
            texts = export.exact_times(cursor.fetchone()[0])
        cursor.execute("show timezone")
        assert cursor.fetchone() == ("UTC",)
    assert texts == [*(export.exact_time(moment, ZoneInfo(zone)) for moment in moments), None]
