"""Phone numbers, which are stored as they were typed and read by the organisation's country."""

import re
import unicodedata
from functools import lru_cache

import phonenumbers

from accounts.countries import likely_country
from velocity.database import scope

PHONE_NUMBER = re.compile(r"(?P<number>\+?[0-9(][0-9 ().-]+[0-9])(?:,? *(?:x|ext\.?) *(?P<extension>[0-9]+))?", re.I)
_DASHES = re.compile("[\u2010-\u2015\u2212]")
# Phones put these direction marks round a number that is copied from them.
_UNSEEN = re.compile("[\u200b-\u200f\u202a-\u202e\u2066-\u2069]")
# After an area code, as in 030/1234567. After a whole number, a slash starts another.
_AREA_SLASH = re.compile(r"^([^0-9]*(?:[0-9][ ()]*){2,6})/")


def current_country() -> str:
    """That of the organisation in scope, at no query. Empty outside one."""
    if country := scope.claim("country"):
        return country
    zone = scope.claim("timezone")
    return zone and likely_country(zone, scope.claim("currency"))


def plain_punctuation(text: str) -> str:
    return _AREA_SLASH.sub(r"\1 ", _DASHES.sub("-", _UNSEEN.sub("", unicodedata.normalize("NFKC", text))))


def _first_number(text: str) -> tuple[str, str]:
    """Its digits, with any plus sign, and its extension."""
    found = PHONE_NUMBER.search(plain_punctuation(text).replace("(+", "+("))
    return (re.sub(r"[^+0-9]", "", found["number"].replace("(0)", "")), found["extension"] or "") if found else ("", "")


def _parse(digits: str, country: str) -> phonenumbers.PhoneNumber | None:
    try:
        return phonenumbers.parse(digits, country or None)
    except phonenumbers.NumberParseException:
        return None


def normalise_phone(text: str, country: str) -> str:
    """The first number in `text` as E.164, such as +14695557312. Empty if there is none."""
    number = _parse(_first_number(text)[0], country)
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164) if number else ""


def dialling_codes(country: str) -> tuple[str, str]:
    """The calling code and the trunk prefix, which `velocity.normalise_phone()` takes: "44" and "0" for GB."""
    return str(phonenumbers.country_code_for_region(country)), phonenumbers.ndd_prefix_for_region(country, True) or ""


def call_url(text: str) -> str:
    """A `tel:` link to the first number in `text`, or empty. One that the country does not have is dialled as typed."""
    return _call_url(text, current_country())


@lru_cache(maxsize=4096)
def _call_url(text: str, country: str) -> str:
    digits, extension = _first_number(text)
    number = _parse(digits, country)
    if number and phonenumbers.is_valid_number(number):
        digits = phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)
    return digits and f"tel:{digits}{extension and f';ext={extension}'}"


def spellings(text: str, country: str) -> tuple[set[str], set[str]]:
    """The digits with which a stored number may start, and those with which it may end, if it holds `text`."""
    digits = _first_number(text)[0]
    typed, number = digits.lstrip("+"), _parse(digits, country)
    starts, ends = {typed}, {typed}
    if number:
        national = phonenumbers.national_significant_number(number)
        code, trunk = dialling_codes(phonenumbers.region_code_for_country_code(number.country_code or 0))
        # The trunk prefix is left on a number that is still too short.
        for rest in {national, national.removeprefix(trunk)}:
            if len(rest) >= 2:
                starts |= {prefix + rest for prefix in (trunk, code, code + trunk, "00" + code)}
        starts.add(national)
        if len(national) >= 7:
            ends.add(national)
    return {start for start in starts if len(start) >= 3}, {end for end in ends if len(end) >= 4}
