import pytest

from tests.policies.matrix import World


@pytest.fixture(scope="session")
def world():
    return World()
