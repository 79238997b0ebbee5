import pytest

from tests.dashboards.payments.sending import connect


@pytest.fixture
def job(acme):
    """A job of an organisation that has connected Stripe."""
    connect(acme)
    return acme.job(claim_amount=250)
