"""Small facts that decide what the KPI page shows. One query reads them all."""

from datetime import date
from typing import NamedTuple

from dashboards.common.periods import FIRST_DAY, LAST_DAY, Span
from velocity.database import scope
from velocity.database.pipeline import Pending, ask

OUTLINE = """
select (
    select period from job_rollups where org_id = %(org)s and rollup_type = 'org' and grain = 'month'
    group by period having sum(created) <> 0 or sum(completed) <> 0 order by period limit 1
),
(select owed_from from payment_settings where org_id = %(org)s),
exists (select from monthly_targets where org_id = %(org)s),
exists (select from restatements where org_id = %(org)s and month between %(first)s and %(last)s)
"""


class Outline(NamedTuple):
    # The first that has a job.
    first_month: date | None
    owed_from: date | None
    has_targets: bool
    # In the months that the period touches.
    has_restatements: bool


def request(span: Span) -> Pending[Outline]:
    first, last = (span[0] or FIRST_DAY).replace(day=1), span[1] or LAST_DAY
    values = {"org": scope.current_org_id(), "first": first, "last": last}
    return ask(OUTLINE, values).then(lambda rows: Outline(*rows[0]))
