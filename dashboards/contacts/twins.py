"""Likely duplicates: customers who share a phone, an email, an address or a full name with what was typed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any
from uuid import UUID

from dashboards.common.names import normalise_name
from dashboards.common.search import Hints, Words
from dashboards.contacts import matching
from dashboards.contacts.models import Customer

MAX_SHOWN = 5
MAX_COMPARED = 50
# How many phones, emails and addresses of one customer are looked up.
MAX_TRIED = 3
# Few customers share a whole name or address, so a small sample is enough.
RARELY_COMMON = Hints(sampled=100, common=0.03)
# The hidden field of contacts/twins.html. The prefix keeps it out of the check for a form that is sent again.
FIELD = "initial-twins"


@dataclass(frozen=True)
class Twin:
    customer: Customer
    shared: list[str]


@dataclass(frozen=True)
class TwinWarning:
    # Empty if the phone or email is known, but not from a customer whom this person sees.
    twins: list[Twin]
    digest: str
    # What to search the prospects for.
    contact: str


def find_twins(
    name: str, phones: Sequence[str], emails: Sequence[str], addresses: Sequence[str], apart_from: UUID | None = None
) -> list[Twin]:
    """Among the customers whom the caller sees, the likeliest first."""
    others = Customer.objects.current().exclude(pk=apart_from) if apart_from else Customer.objects.current()
    found: dict[Customer, dict[str, None]] = {}

    def look(shared: str, words: str, is_twin: Callable[[Customer, str], bool]) -> None:
        if not words:
            return
        sought = others.read_words(words)
        if shared != "phone":
            # Read as a phone too, a house number would make the index read every "St" and every row of the town.
            sought = Words(sought.text)
        for customer in others.found_by(sought, RARELY_COMMON)[:MAX_COMPARED]:
            if is_twin(customer, words):
                found.setdefault(customer, {})[shared] = None

    for email in emails[:MAX_TRIED]:
        look("email", email.lower(), lambda customer, email: email in map(str.lower, customer.emails))
    for phone in phones[:MAX_TRIED]:
        look("phone", matching.national_number(phone), _has_number)
    for address in addresses[:MAX_TRIED]:
        look("address", _full(address), _has_address)
    look("name", _full(name), lambda customer, name: normalise_name(customer.name) == name)
    twins = [Twin(customer, list(shared)) for customer, shared in found.items()]
    return sorted(twins, key=lambda twin: -len(twin.shared))[:MAX_SHOWN]


def warning_before_saving(
    sent: Mapping[str, Any], name: str, phone: str, email: str, address: str
) -> TwinWarning | None:
    """The warning to show in place of saving, unless it was shown for these details. Programs are not asked."""
    digest = digest_of(name, phone, email, address)
    if sent.get(FIELD, digest) == digest:
        return None
    twins = find_twins(name, [phone], [email], [address])
    return TwinWarning(twins, digest, phone or email) if twins or matching.is_known(phone, email) else None


def digest_of(*details: str) -> str:
    return sha256(repr(details).encode()).hexdigest()[:16]


def _full(text: str) -> str:
    """The normalised text, or "" if it is one word: a first name or a town alone does not suggest a duplicate."""
    words = normalise_name(text)
    return words if " " in words else ""


def _has_number(customer: Customer, digits: str) -> bool:
    return any(digits in "".join(filter(str.isdigit, phone)) for phone in customer.phones)


def _has_address(customer: Customer, address: str) -> bool:
    return any(f"{normalise_name(known)} ".startswith(f"{address} ") for known in customer.addresses)
