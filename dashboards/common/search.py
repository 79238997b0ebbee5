"""The indexed search of long lists. `sql/search.sql` says what a table needs in order to join."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Self, TypeVar

from django.contrib import admin
from django.db import models
from django.db.models.expressions import RawSQL
from django.http import HttpRequest
from django.utils import timezone

from accounts.models import Role, TenantModel, TenantQuerySet
from dashboards.common import phones
from dashboards.common.names import APOSTROPHES, normalise_name
from velocity.database import scope

MAX_SEARCH_LENGTH = 200
# With more matches than this, reading rows in the list's order fills a page sooner than the word index does.
MAX_INDEXED_MATCHES = 1500
# If three in a thousand of a list's newest rows match, and as many did a while ago, the index is not asked: it reads
# every match in every organisation before it gives the first.
A_WHILE = timedelta(days=90)
SAMPLED, COMMON = 1000, 0.003
# Each count stops as soon as it has enough, so a common word costs a few rows.
_SAMPLE_THEN_FIND = """
with sample as not materialized ({sample})
select recent = {enough}, case when recent < {enough} or not exists (
    select from (select is_match from sample where created_at < %s order by created_at desc limit {sampled}) older
    where is_match offset {enough} - 1
) then array(select velocity.find_{table}(%s, %s, %s::text::tsquery))::text end
from (
    select count(*) from (
        select from (select is_match from sample order by created_at desc limit {sampled}) newest
        where is_match limit {enough}
    ) matches
) counted (recent)
"""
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


class Matches(models.Func):
    """Tests a row's `search` column, which models leave out so that it is never loaded."""

    output_field = models.BooleanField()

    def __init__(self, words: str, also: str | None, beside: str = "pk") -> None:
        super().__init__(beside)
        self.values = (words, also)

    def as_sql(self, compiler: Any, *args: Any, **options: Any) -> tuple[str, Any]:
        key: Any = self.source_expressions[0]
        table = compiler.quote_name_unless_alias(key.alias)
        return f"{table}.search @@ velocity.search_query(%s, %s::text::tsquery)", self.values


class Likely(models.Func):
    """A test that Postgres takes half of all rows to pass.

    Beneath a policy it may not use statistics for most operators, and guesses that almost no row passes. It would then
    read and sort them all, where reading in the list's order fills a page at once.
    """

    template, arg_joiner, output_field = "coalesce(%(expressions)s, false)", " and ", models.BooleanField()


class IsAmong(models.Func):
    """`pk__in` with the ids as one array, which is quicker to send and to plan than a thousand values."""

    template, arg_joiner, output_field = "%(expressions)s)", " = any(", models.BooleanField()


@dataclass(frozen=True)
class Hints:
    """What a caller knows that helps to choose a search's plan. They never change its result."""

    # Rows like those searched, which an index gives in order of creation.
    sample: models.QuerySet[Any] | None = None
    # Given `words` and `also`, an indexed condition that every match meets.
    span: Callable[[str, str | None], models.Q] | None = None
    # If the sample's rows only point at those searched: the path to any column of those but the key.
    through: str = "pk"
    # How many rows to sample, and the share of matches from which reading in order is quicker than the index.
    sampled: int = SAMPLED
    common: float = COMMON


NO_HINTS = Hints()


class SearchableQuerySet(TenantQuerySet[Row]):
    def matching(self, words: str, hints: Hints = NO_HINTS) -> Self:
        """Rows that have a word starting with each of `words`, or the phone number among them."""
        words = words[:MAX_SEARCH_LENGTH].replace("\0", " ")
        readings = filter(None, [other_readings(words), *self.more_readings(words)])
        return self.found_by(words, " | ".join(readings) or None, hints)

    def more_readings(self, words: str) -> list[str]:
        """Further tsqueries for what `words` may mean in this table."""
        return []

    def found_by(self, words: str, also: str | None, hints: Hints = NO_HINTS, test: models.Func | None = None) -> Self:
        """Rows that have `words`, or match the tsquery `also`. Of those, only the ones that pass `test`.

        A row that passes `test` must match, since rows that are read in order are asked nothing else.
        """
        if self.query.is_empty():
            return self
        sample = hints.sample
        if sample is None:
            is_rep = {Role.ADMIN, Role.DISPATCHER}.isdisjoint(scope.claim("roles"))
            sample = self if is_rep else type(self)(self.model).here()
        is_match = test or Matches(words, also, hints.through)
        sample_sql, values = sample.order_by().values("created_at", is_match=is_match).query.sql_with_params()
        sql = _SAMPLE_THEN_FIND.format(
            sample=sample_sql,
            table=self.model._meta.db_table,
            sampled=hints.sampled,
            enough=round(hints.sampled * hints.common),
        )
        with scope.cursor() as cursor:
            cursor.execute(sql, [*values, timezone.now() - A_WHILE, words, MAX_INDEXED_MATCHES + 1, also])
            are_recent, found = cursor.fetchone()
        if found and (found == "{}" or found.count(",") < MAX_INDEXED_MATCHES):
            among = self.filter(IsAmong("pk", RawSQL("%s::uuid[]", [found])))
            return among.filter(Likely(test)) if test else among
        rows = self.filter(hints.span(words, also)) if hints.span and not are_recent else self
        return rows.filter(Likely(test or Matches(words, also)))

    def is_sifted(self) -> bool:
        """Whether Postgres will read rows in order and pass over those that fail a test."""
        kinds = {type(getattr(condition, "lhs", condition)) for condition in self.query.where.children}
        return Likely in kinds and IsAmong not in kinds and not self.query.is_empty()


class IndexedSearchAdmin(admin.ModelAdmin):
    # Django shows the search box only if this is set.
    search_fields = ["id"]

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        return queryset.matching(search_term) if search_term.strip() else queryset, False
