import pytest

from tests.support import outside


@pytest.fixture(scope="module")
def hosted():
    with outside.primary() as cluster:
        yield cluster
