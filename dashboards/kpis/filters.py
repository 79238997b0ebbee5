"""What the KPI pages can be narrowed by and split by: team, rep, campaign, and the fields that are for reporting."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Self
from uuid import UUID

from django.core.exceptions import BadRequest
from django.utils.functional import cached_property

from dashboards.custom_fields.models import INPUT_PREFIX
from dashboards.kpis.figures import NAMED_BY
from dashboards.kpis.models import NO_KEY
from velocity.database import scope
from velocity.database.rows import rows

NONE, NO_KEY_AS_TEXT = "none", str(NO_KEY)
# A list in the filter's form has at most this many teams, reps or campaigns. The table links to every one.
MAX_LISTED = 300

FIELDS = """
select 'field', c.id::text, c.label, f.id, f.key, f.label
from custom_fields f left join custom_choices c on c.org_id = f.org_id and c.field_id = f.id
where f.org_id = %(org)s and f.for_reporting
"""
LISTS = """
union all (
    select 'team', id::text, name, null, null, null from teams where org_id = %(org)s order by name limit %(most)s
)
union all (
    select 'rep', id::text, name, null, null, null from memberships
    where org_id = %(org)s and works_on_jobs and not is_customer order by name limit %(most)s
)
union all (
    select 'campaign', id::text, name, null, null, null from campaigns
    where org_id = %(org)s order by name limit %(most)s
)
"""


@dataclass
class Dimension:
    # Its name in a query string, and in the rollups: see sources.py.
    name: str
    slot: str
    label: str
    plural: str
    nameless: str
    # The names that the form lists, by id. The ids are text, since there are hundreds and most are only printed.
    options: dict[str, str] = field(default_factory=dict)
    _others: dict[str, str] = field(default_factory=dict)

    @property
    def listed(self) -> dict[UUID, str]:
        return {UUID(key): name for key, name in self.options.items()}

    @property
    def field_key(self) -> str:
        return "" if self.slot in NAMED_BY else self.name.removeprefix(INPUT_PREFIX)

    def names(self, keys: Iterable[UUID]) -> dict[UUID, str]:
        """A query only for those that are not listed, such as a former rep."""
        known, wanted = {NONE: self.nameless} | self.options | self._others, {key: as_text(key) for key in keys}
        if (missing := [text for text in wanted.values() if text not in known]) and self.slot in NAMED_BY:
            found = NAMED_BY[self.slot].objects.here().filter(pk__in=missing).values_list("id", "name")
            self._others |= {str(key): name for key, name in found}
            known |= self._others
        unknown = f"Unknown {'choice' if self.field_key else self.name}"
        return {key: known.get(text) or unknown for key, text in wanted.items()}


@dataclass(frozen=True)
class Filter:
    dimensions: Mapping[str, Dimension]
    # By the name of a dimension. NO_KEY chooses the jobs that have none.
    chosen: Mapping[str, UUID] = field(default_factory=dict)

    @classmethod
    def everything(cls) -> Self:
        """No filter, and no query: it knows nothing of the organisation's fields."""
        built_in = [
            Dimension("team", "team", "Team", "Teams", "No team"),
            Dimension("rep", "rep", "Rep", "Reps", "Unassigned"),
            Dimension("campaign", "campaign", "Campaign", "Campaigns", "No campaign"),
        ]
        return cls({each.name: each for each in built_in})

    @classmethod
    def of(cls, query: Mapping[str, Any], with_lists: bool = False) -> Self:
        """At most one query. Without `with_lists`, the fields are read only if `query` names one."""
        dimensions = dict(cls.everything().dimensions)
        if with_lists or any(text.startswith(INPUT_PREFIX) for item in query.items() for text in item):
            _load(dimensions, with_lists)
        for name in query:
            if name.startswith(INPUT_PREFIX) and name not in dimensions:
                raise BadRequest(f"`{name[:60]}` is not a job field that is for reporting.")
        return cls(dimensions, {name: _key(name, query[name]) for name in dimensions if query.get(name)})

    def __bool__(self) -> bool:
        return bool(self.chosen)

    def narrowed(self, name: str, key: UUID) -> Self:
        return type(self)(self.dimensions, {**self.chosen, name: key})

    def dimension(self, name: str | None = None) -> Dimension:
        """By default, the one that says most about what is left: the teams of all, or the reps of a team."""
        if name is None:
            order = [each for each in self.dimensions if each != "team" or "rep" not in self.chosen]
            name = next((each for each in order if each not in self.chosen), "team")
        if name not in self.dimensions:
            raise BadRequest(f"The table's rows are one of {', '.join(self.dimensions)}.")
        return self.dimensions[name]

    @cached_property
    def slots(self) -> dict[str, UUID]:
        return {self.dimensions[name].slot: key for name, key in self.chosen.items()}

    @cached_property
    def choices(self) -> dict[str, str | None]:
        """By the key of a field: a choice's id, or None for no value."""
        fields = ((self.dimensions[name].field_key, key) for name, key in self.chosen.items())
        return {field_key: None if key == NO_KEY else str(key) for field_key, key in fields if field_key}

    @cached_property
    def for_owed(self) -> dict[str, Any]:
        """Keyword arguments of `owed.report`."""
        return {name: self.chosen.get(name) for name in NAMED_BY} | {"choices": self.choices}

    @cached_property
    def query(self) -> str:
        """Nothing needs quoting: Postgres holds a field's key to letters, digits and underscores."""
        return "&".join([f"{name}={as_text(key)}" for name, key in self.chosen.items()])

    @cached_property
    def labels(self) -> list[tuple[Dimension, str]]:
        return [(self.dimensions[name], self.dimensions[name].names([key])[key]) for name, key in self.chosen.items()]

    @property
    def subject(self) -> str:
        return " · ".join(label for _, label in self.labels)


@lru_cache(maxsize=1024)
def as_text(key: Any) -> str:
    text = str(key)
    return NONE if text in {NO_KEY_AS_TEXT, ""} else text


def _key(name: str, text: str) -> UUID:
    try:
        return NO_KEY if text == NONE else UUID(text)
    except ValueError:
        raise BadRequest(f"`{name}` is an id, or {NONE}.") from None


def _load(dimensions: dict[str, Dimension], with_lists: bool) -> None:
    found = rows(tuple, FIELDS + (LISTS if with_lists else ""), {"org": scope.current_org_id(), "most": MAX_LISTED})
    # The rollups number the fields in order of id.
    fields = sorted({row[3:] for row in found if row[0] == "field"})
    for number, (_, key, label) in enumerate(fields, 1):
        name = INPUT_PREFIX + key
        dimensions[name] = Dimension(name, f"choice{number}", label, label, f"{label} not set")
    for kind, key, label, _, field_key, _ in sorted(found, key=lambda row: (row[2] or "").casefold()):
        if key:
            dimensions[INPUT_PREFIX + field_key if field_key else kind].options[key] = label
