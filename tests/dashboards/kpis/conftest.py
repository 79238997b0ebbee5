import random
from datetime import timedelta

import pytest
from django.utils import timezone

from dashboards.kpis.models import MonthlyTarget
from tests.dashboards.kpis.churn import Churn
from tests.support.cast import Cast


@pytest.fixture(scope="session")
def busy():
    """An organisation with a year of mixed jobs in 2024, and an open one at each edge of an age. Read it only."""
    cast = Cast.create("busy", timezone="America/Havana")
    churn = Churn(cast)
    with cast.service():
        churn.insert(random.Random(1), 120)
        MonthlyTarget.objects.create(month="2024-11-01", created=50, completed=5)
    noon = timezone.now().astimezone(churn.zone).replace(hour=12)
    for age in (0, 7, 8, 30, 31, 60, 61, 90, 91):
        cast.job(created_at=noon - timedelta(days=age))
    return cast
