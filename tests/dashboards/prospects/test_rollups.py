"""The lead and payment rollups under the upkeep that every rollup table shares."""

import random
from datetime import UTC, date, datetime, timedelta

from accounts.models import Organisation
from dashboards.kpis import rollups
from dashboards.payments.models import Payment
from dashboards.payments.rollups import collected, collected_by_day
from dashboards.prospects.models import Prospect
from tests.dashboards.prospects.making import campaign, prospect


def test_random_changes_equal_a_recount(acme):
    dice, job = random.Random(4), acme.job()
    campaigns = [None, campaign(acme), campaign(acme, name="Wind")]

    def moment():
        return datetime(2025, 10, 30, tzinfo=UTC) + timedelta(hours=dice.randrange(120))

    def some(model):
        ids = list(model.objects.order_by("name" if model is Prospect else "note").values_list("id", flat=True))
        return model.objects.filter(pk__in=dice.sample(ids, min(len(ids), dice.randint(1, 2))))

    def add():
        for _ in range(2):
            label = str(dice.random())
            Prospect.objects.create(name=label, campaign=dice.choice(campaigns), created_at=moment())
            Payment.objects.create(job=job, note=label, amount=dice.choice([-5, 7, 900]), received_at=moment())

    steps = [
        add,
        add,
        lambda: some(Prospect).update(campaign=dice.choice(campaigns)),
        lambda: [Prospect.objects.filter(pk=each.pk).update(stage="won", job=acme.job()) for each in some(Prospect)],
        lambda: some(Prospect).update(job=None),
        lambda: some(Payment).update(amount=3, received_at=moment()),
        lambda: (some(Prospect).delete(), some(Payment).delete()),
        lambda: rollups.compact(acme.org.id),
        lambda: Organisation.objects.update(timezone=dice.choice(["America/Chicago", "Asia/Tokyo"])),
    ]
    with acme.service():
        for _ in range(60):
            dice.choice(steps)()
            assert rollups.differences(acme.org.id) == []


def test_verify_notices_damage_and_rebuild_mends_it(acme, owner):
    prospect(acme)
    job = acme.job()
    with acme.service():
        Payment.objects.create(job=job, amount=5)
    owner.execute("update lead_rollups set won = 9 where org_id = %s", [acme.org.id])
    owner.execute("update payment_rollups set collected = 9 where org_id = %s", [acme.org.id])
    assert [table for table, *_ in rollups.differences(acme.org.id)] == [
        "public.lead_rollups",
        "public.payment_rollups",
    ]
    rollups.rebuild(acme.org.id)
    assert rollups.differences(acme.org.id) == []


def test_collected_is_by_local_day_and_nothing_is_not_zero(acme):
    job, may_1, may_2 = acme.job(), date(2026, 5, 1), date(2026, 5, 2)
    with acme.service():
        Organisation.objects.update(timezone="America/Chicago")
        Payment.objects.create(job=job, amount=50, received_at="2026-05-02T03:00Z")
        Payment.objects.create(job=job, amount=-50, received_at="2026-05-02T15:00Z")
        Payment.objects.create(job=job, amount=8, received_at="2026-05-09T15:00Z").delete()
    with acme.slt.scope():
        assert collected_by_day(None, None) == {may_1: 50, may_2: -50}
        assert [collected(may_1, may_1), collected(None, may_2), collected(date(2026, 5, 3), None)] == [50, 0, None]
