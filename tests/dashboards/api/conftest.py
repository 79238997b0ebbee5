import pytest
from rest_framework.test import APIClient

from tests.support.cast import random_address


@pytest.fixture
def api():
    """api(person) is a JSON client with that person's Bearer token; api() has none."""

    def client_for(person=None):
        client = APIClient(enforce_csrf_checks=True, REMOTE_ADDR=random_address())
        client.default_format = "json"
        if person:
            client.credentials(HTTP_AUTHORIZATION=f"Bearer {person.sign_in().access}")
        return client

    return client_for
