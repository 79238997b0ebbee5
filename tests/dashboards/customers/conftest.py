from types import SimpleNamespace
from uuid import uuid4

import pytest

from accounts import mail
from tests.support.cast import Cast


@pytest.fixture(autouse=True)
def _mail_is_sent_at_once(monkeypatch):
    monkeypatch.setattr(mail, "_sender", SimpleNamespace(submit=lambda send, message: send(message)))


@pytest.fixture
def acme():
    return Cast.create("acme", request_form_is_open=True)


@pytest.fixture
def email():
    """Logins and the limit per mailbox reach across organisations, and so across tests."""
    return f"pat.{uuid4().hex}@example.com"
