from datetime import datetime
from typing import NamedTuple

from django import template

from velocity.database import scope
from velocity.database.rows import rows

register = template.Library()
MAX_SHOWN = 4
WAITING = f"""
select id::text, name, need, address, created_at from prospects
where org_id = %s and stage = 'new' and assignee_id is null order by created_at desc limit {MAX_SHOWN}
"""


class NewRequest(NamedTuple):
    id: str
    name: str
    need: str
    address: str
    created_at: datetime


@register.simple_tag
def new_requests() -> list[NewRequest]:
    """The latest that nobody has taken up. Those from the public form arrive so."""
    return rows(NewRequest, WAITING, [scope.current_org_id()])
