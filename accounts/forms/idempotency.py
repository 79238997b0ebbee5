"""The idempotency key: it makes a form that arrives twice take effect once.

A page carries a random UUID, the page key. The idempotency key is made from that and the answers, and is stored
under a unique constraint: as the id of the new row, or in the receipt of a change to a job. So Postgres settles
even two copies that arrive together. The same page sent with other answers has another key.

A form that makes a row subclasses `IdempotentForm`, and its view calls `insert_once`. A model form's view calls
`key_of_request`, and other code `key_of_post`. Keys are stored, so a change to how they are made lets a form sent
across an upgrade count twice. A page that is fetched again has a new page key: `resending.py` covers that.
"""

from collections.abc import Iterable
from typing import Any
from uuid import NAMESPACE_URL, UUID, uuid4, uuid5

from django import forms
from django.db.models import Model
from django.http import HttpRequest, QueryDict

from accounts.locks import advisory_lock


def idempotency_key(page_key: UUID, answers: str) -> UUID:
    return uuid5(page_key, answers)


def _as_text(answers: Iterable[tuple[str, Any]]) -> str:
    return ascii(sorted(answers))


def page_key_field() -> forms.UUIDField:
    return forms.UUIDField(widget=forms.HiddenInput, initial=uuid4, required=False)


def key_of_post(sent: QueryDict, row_id: UUID, page_fields: Iterable[str]) -> UUID:
    """The key of a POST that changes the row `row_id`, whether or not its form is valid.

    `page_fields` are those that tell one showing of the page from the next, such as a page key or a version. With
    none of them, a repeat cannot be told from a second change, so it gets a key of its own.
    """
    if not any(sent.get(name) for name in page_fields):
        return uuid4()
    return idempotency_key(row_id, _as_text(item for item in sent.items() if item[0] != "csrfmiddlewaretoken"))


def key_of_request(request: HttpRequest) -> UUID:
    """The key of a form with no page key: its CSRF token serves as one, being masked anew for each page.

    A copy of the request waits here until the first has committed, so the caller can then look for the row.
    """
    if not request.POST.get("csrfmiddlewaretoken"):
        return uuid4()
    key = idempotency_key(NAMESPACE_URL, request.path + _as_text(request.POST.lists()))
    advisory_lock(str(key))
    return key


def insert_once(row: Model) -> None:
    """Insert `row`, whose id is an idempotency key, unless it is there already."""
    type(row)._default_manager.bulk_create([row], ignore_conflicts=True)


class IdempotentForm(forms.Form):
    """A form that makes one row. `cleaned_data["id"]` is its idempotency key, to be used as that row's id."""

    id = page_key_field()
    page_key_name = "id"
    # When False, the page key is the whole key, so one page makes one row whatever is typed. The view then compares
    # the stored row with the answers, and calls `renew_id` if they differ.
    key_includes_answers = True

    def clean(self) -> dict[str, Any]:
        self.page_key: UUID = self.cleaned_data.pop(self.page_key_name, None) or uuid4()
        key = idempotency_key(self.page_key, self.answers()) if self.key_includes_answers else self.page_key
        return self.cleaned_data | {"id": key}

    def answers(self) -> str:
        """The text that must be the same for two sendings to count as one."""
        return _as_text(self.cleaned_data.items())

    def renew_id(self) -> None:
        """Give the form a new page key, so that sending it again makes another row."""
        self.data = self.data.copy()  # type: ignore[attr-defined]
        self.data[self.page_key_name] = str(uuid4())
