"""Queries for what `velocity.custom_entry()` puts in a job's `search` column. Each is the text of a tsquery."""

import re
from collections import defaultdict
from decimal import Decimal
from string import hexdigits

from dashboards.common.amounts import MAX_WHOLE_DIGITS
from dashboards.common.names import normalise_name
from dashboards.custom_fields.kinds import Kind, Value
from dashboards.custom_fields.models import CustomField
from velocity.database.plans import kept_plans
from velocity.database.rows import rows
from velocity.database.scope import current_org_id

# Each choice that a search's words may mean lengthens its query.
MAX_CHOICES_SEARCHED = 100
# More than a postcode has.
RARE_DIGITS = 6
_START_OF_A_DAY = re.compile(r"\d{0,4}|\d{4}([01]|(0[1-9]|1[0-2])([0-3]|[0-2]\d|3[01])?)")
_CHOICES_NAMED = f"""
select (select key from custom_fields f where f.id = field_id), id::text, label from custom_choices
where org_id = %s and velocity.search_words(label) @@ %s::text::tsquery
order by lower(label) limit {MAX_CHOICES_SEARCHED}
"""


def equal_to(key: str, value: Value) -> str:
    """For a choice's id, or yes or no."""
    return f"'={key}:{str(value).lower()}'"


def with_words(key: str, text: str) -> str:
    """At least the jobs that have these words in the field."""
    words = normalise_name(text).split()
    is_text = any(set(word) - set(hexdigits) for word in words)
    if numbers := [word for word in words if sum(map(str.isdigit, word)) >= RARE_DIGITS]:
        # The index reads every match of each part, and a long number narrows enough by itself.
        by_words = " & ".join(map(_prefix, numbers))
    else:
        # As a prefix, the token has the index read every job that has this field. Only numbers and ids need that.
        token = f"('={key}:' | '={key}:-')" if is_text else f"'={key}:':*"
        by_words = " & ".join([token, *map(_prefix, words)])
    if is_text:
        return by_words
    # Text that is exactly a date or a UUID has a token and no words, so it is found by its start.
    starts = sorted({"".join(words), "-".join(words)})
    return " | ".join([by_words, *(f"'={key}:{start}':*" for start in starts)])


def between(field: CustomField, least: str | None, most: str | None) -> str:
    """At least the jobs whose date, number or amount is in this range of stored values."""
    if field.kind == Kind.DATE:
        digits = 8
        days = ((least or "0" * digits).replace("-", ""), (most or "9" * digits).replace("-", ""))
        starts = list(filter(_START_OF_A_DAY.fullmatch, covering_prefixes(*days)))
    else:
        digits = MAX_WHOLE_DIGITS
        low, high = Decimal(least or -1), Decimal(most or "9" * digits)
        padded = (f"{max(int(bound), 0):0{digits}}" for bound in (low, high))
        starts = [*(["-"] if low < 0 else []), *(covering_prefixes(*padded) if high >= 0 else [])]
    # The index finds a whole token much sooner than a prefix.
    return " | ".join(f"'={field.key}:{start}'" + ":*" * (len(start) < digits) for start in starts)


def covering_prefixes(low: str, high: str) -> list[str]:
    """The fewest prefixes that cover exactly the strings of digits from `low` to `high`, which are of one length."""
    if not low.strip("0") and not high.strip("9"):
        return [""]
    return [
        digit + rest
        for digit in map(str, range(int(low[0]), int(high[0]) + 1))
        for rest in covering_prefixes(
            low[1:] if digit == low[0] else "0" * len(low[1:]), high[1:] if digit == high[0] else "9" * len(high[1:])
        )
    ]


@kept_plans()
def choice_readings(text: str) -> list[str]:
    """What a search may mean if some of its words start words of a choice's name."""
    words = list(dict.fromkeys(normalise_name(text).split()))
    if not words:
        return []
    any_word = " | ".join(map(_prefix, words))
    # The tokens of the choices that account for the same words share one reading.
    tokens = defaultdict(list)
    for key, choice_id, label in rows(tuple, _CHOICES_NAMED, [current_org_id(), any_word]):
        named = tuple(word for word in words if f" {word}" in f" {normalise_name(label)}")
        tokens[named].append(equal_to(key, choice_id))

    def either(word: str) -> str:
        return " | ".join([_prefix(word), *(token for named in tokens if word in named for token in tokens[named])])

    return [
        " & ".join(f"({part})" for part in [" | ".join(found), *(either(word) for word in words if word not in named)])
        for named, found in tokens.items()
    ]


def _prefix(word: str) -> str:
    # Normalised words hold no quote or backslash. Stored words are cut to the same length.
    return f"'{word[:60]}':*"
