"""The indexed search of long lists. `sql/search.sql` says what a table needs in order to join."""

import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Self, TypeVar

from django.contrib import admin
from django.db import models
from django.http import HttpRequest
from django.utils import timezone

from accounts.models import Role, TenantModel, TenantQuerySet
from dashboards.common import phones
from dashboards.common.names import APOSTROPHES, normalise_name
from velocity.database import scope
from velocity.database.fragments import Sql

MAX_SEARCH_LENGTH = 200
# With more matches than this, reading rows in the list's order fills a page sooner than the word index does.
MAX_INDEXED_MATCHES = 1500
# If three in a thousand of a list's newest rows match, and as many did a while ago, the index is not asked: it reads
# every match in every organisation before it gives the first.
A_WHILE = timedelta(days=90)
SAMPLED, COMMON = 1000, 0.003
_PHONE_AMONG_WORDS = re.compile(rf"(?<!\S)\(?{phones.PHONE_NUMBER.pattern}\)?(?!\S)", re.I)

Row = TypeVar("Row", bound=TenantModel)


def _prefixes(words: list[str], operator: str) -> str:
    # Normalised words hold no quote or backslash. Stored words are cut to the same length.
    return f" {operator} ".join(f"'{word[:60]}':*" for word in words)


def other_readings(text: str) -> str | None:
    """A tsquery for what else `text` may mean: a phone number, or a name with a space for its apostrophe."""
    readings = []
    if APOSTROPHES.search(text):
        readings.append(_prefixes(normalise_name(APOSTROPHES.sub(" ", text)).split(), "&"))
    text = phones.plain_punctuation(text)
    if phone := max(_PHONE_AMONG_WORDS.finditer(text), key=lambda found: len(found[0]), default=None):
        starts, ends = phones.spellings(phone[0], phones.current_country())
        if forms := sorted([*(f"+{start}" for start in starts), *(f"#{end[::-1]}" for end in ends)]):
            beside = _prefixes(normalise_name(f"{text[: phone.start()]} {text[phone.end() :]}").split(), "&")
            readings.append(f"({_prefixes(forms, '|')}){beside and f' & {beside}'}")
    return " | ".join(filter(None, readings)) or None


@dataclass(frozen=True)
class Words:
    """What is sought: a word starting with each of those in `text`, or else whatever the tsquery `also` matches."""

    text: str
    also: str | None = None
    # Whether a word counts where it is in a title.
    in_titles: bool = True

    def query(self) -> Sql:
        query = Sql("velocity.search_query(%s, %s::text::tsquery)", self.text, self.also)
        return Sql("velocity.or_in_title(%s)", query) if self.in_titles else query

    def found_in(self, table: str) -> Sql:
        """Tests a row's `search` column, which models leave out so that it is never loaded."""
        return Sql(f"{table}.search @@ (select %s)", self.query())


class Likely(Sql):
    """A test that Postgres takes half of all rows to pass. `within` is an indexed condition that goes with it.

    Beneath a policy it may not use statistics for most operators, and guesses that almost no row passes. It would then
    read and sort them all, where reading in the list's order fills a page at once.
    """

    def __init__(self, test: Sql, within: Sql | None = None) -> None:
        super().__init__("coalesce(%s, false) and %s", test, within or Sql("true"))
        self.within = within


class Among(Sql):
    """A condition that names so few rows that Postgres fetches them all, and then sorts them."""


@dataclass(frozen=True)
class Hints:
    """What a caller knows that helps to choose a search's plan. They never change its result."""

    # Rows like those searched, which an index gives in order of creation.
    sample: models.QuerySet[Any] | None = None
    # If the sample's rows only point at those searched: the path to any column of those but the key.
    through: str = "pk"
    # How many rows to sample, and the share of matches from which reading in order is quicker than the index.
    sampled: int = SAMPLED
    common: float = COMMON


NO_HINTS = Hints()


def unless_common(sample: Sql, look_up: Sql, hints: Hints | None = None) -> tuple[Any, ...]:
    """The one row of `look_up`, or nulls without running it if many of `sample` match, and have for a while.

    `sample` selects `created_at` and `is_match`. `look_up` may read `are_recent`: whether many of the newest match.
    """
    hints = hints or NO_HINTS
    enough = round(hints.sampled * hints.common)
    # Each count stops as soon as it has enough, so a common word costs a few rows.
    has_enough = f"""exists (
        select from (select is_match from sample where %s order by created_at desc limit {hints.sampled}) newest
        where is_match offset {enough - 1}
    )"""
    [found] = Sql(
        """
        with sample as not materialized (%s)
        select found.* from (select %s offset 0) sampled (are_recent)
        left join lateral (select * from (%s) looked_up where not (are_recent and %s) offset 0) found on true
        """,
        sample,
        Sql(has_enough, Sql("true")),
        look_up,
        Sql(has_enough, Sql("created_at < %s", timezone.now() - A_WHILE)),
    ).rows()
    return found


class SearchableQuerySet(TenantQuerySet[Row]):
    def matching(self, words: str, hints: Hints = NO_HINTS) -> Self:
        """Rows that have a word starting with each of `words`, or the phone number among them."""
        return self.found_by(self.read_words(words), hints)

    def read_words(self, typed: str) -> Words:
        typed = typed[:MAX_SEARCH_LENGTH].replace("\0", " ")
        readings = filter(None, [other_readings(typed), *self.more_readings(typed)])
        return Words(typed, " | ".join(readings) or None)

    def more_readings(self, words: str) -> list[str]:
        """Further tsqueries for what `words` may mean in this table."""
        return []

    def found_by(self, words: Words, hints: Hints = NO_HINTS) -> Self:
        if self.query.is_empty():
            return self
        sample, table = hints.sample, self.model._meta.db_table
        if sample is None:
            is_rep = {Role.ADMIN, Role.DISPATCHER}.isdisjoint(scope.claim("roles"))
            sample = self if is_rep else type(self)(self.model).here()
        is_match = words.found_in(table)
        sampled = sample.order_by().values("created_at", is_match=is_match.as_filter(hints.through))
        text, values = sampled.query.sql_with_params()
        find = f"select array(select velocity.find_{table}(%s, %s, %s::text::tsquery))::text"
        (ids,) = unless_common(Sql(text, *values), Sql(find, words.text, MAX_INDEXED_MATCHES + 1, words.also), hints)
        if ids and (ids == "{}" or ids.count(",") < MAX_INDEXED_MATCHES):
            return self.filter(Among(f"{table}.id = any (%s::uuid[])", ids).as_filter())
        return self.filter(Likely(is_match).as_filter())


class IndexedSearchAdmin(admin.ModelAdmin):
    # Django shows the search box only if this is set.
    search_fields = ["id"]

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        return queryset.matching(search_term) if search_term.strip() else queryset, False
