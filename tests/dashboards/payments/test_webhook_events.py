import random
from decimal import Decimal
from functools import partial
from itertools import permutations

import pytest

from accounts.models import AuditEntry
from dashboards.kpis import rollups
from dashboards.payments import events, movements
from dashboards.payments.currencies import from_stripe
from dashboards.payments.models import Payment, StripeEvent
from tests.dashboards.payments.sending import amounts, charge, connect, event, intent, naming, refund, send, session
from tests.dashboards.prospects.making import all_of, at_once
from tests.support.cast import Cast

PAID = intent()
# name: (events, the amounts in cents that they come to)
STORIES = {
    "one payment told three ways": ([PAID, charge(), session()], [10_000]),
    "authorised only": ([charge(captured=False, amount_captured=0)], []),
    "a bank debit not yet paid": ([session(payment_status="unpaid")], []),
    "a bank debit, paid": ([session(payment_status="unpaid"), session("async_payment_succeeded")], [10_000]),
    "a subscription's session": ([session(payment_intent=None), charge()], [10_000]),
    "captured in part": ([charge("captured", amount_captured=6000), intent(amount_received=6000)], [6000]),
    "captured in part, on an old API version": (
        [charge("captured", 4000, amount_captured=6000, at=10), intent(amount_received=6000), refund(4000)],
        [-4000, 10_000],
    ),
    "a refund told both ways": ([PAID, refund(3000), charge("refunded", 3000, at=10)], [-3000, 10_000]),
    "two refunds, by totals alone": (
        [charge("refunded", 3000, at=10), charge("refunded", 5000, at=20)],
        [-3000, -2000, 10_000],
    ),
    "two refunds, one of them named": (
        [charge("refunded", 3000, at=10), charge("refunded", 5000, at=20), refund(2000, made=20)],
        [-3000, -2000, 10_000],
    ),
    "a pending refund": ([PAID, refund(3000, status="pending")], [-3000, 10_000]),
    "a refund that awaits the customer": ([PAID, refund(3000, status="requires_action")], [10_000]),
    "a refund that moved on within a second": (
        [PAID, refund(3000, status="requires_action"), refund(3000, "updated")],
        [-3000, 10_000],
    ),
    "a failed refund": (
        [PAID, refund(3000), charge("refunded", 3000, at=10), refund(3000, "failed", "failed", at=90)],
        [10_000],
    ),
    "a failed refund, made again": (
        [charge("refunded", 3000, at=10), refund(3000, "failed", "failed", at=90), charge("refunded", 3000, at=99)],
        [-3000, 10_000],
    ),
}


@pytest.mark.parametrize("story", STORIES)
def test_every_order_of_delivery_comes_to_the_same(story):
    sent, expected = STORIES[story]
    outcomes = {frozenset(movements.of(list(filter(None, map(events.read, order))))) for order in permutations(sent)}
    (outcome,) = outcomes
    assert sorted(movement.amount for movement in outcome) == expected


def test_shuffled_and_repeated_deliveries_leave_the_right_rows(acme, job):
    dice = random.Random(4)
    for number in range(4):
        same = {"payment_intent": f"pi_{number}"}
        sent = [
            intent(id=f"pi_{number}"),
            session(metadata=naming(job), **same),
            refund(3000, **same),
            charge("refunded", 3000, at=10, **same),
            refund(1000, made=20, id="re_2", **same),
            refund(1000, "failed", "failed", made=20, at=90, id="re_2", **same),
        ]
        for payload in dice.sample([*sent, *sent[:3]], 9):
            assert send(acme, payload).status_code == 200
    assert amounts(acme) == [-30] * 4 + [100] * 4
    assert [event.problem for event in all_of(acme, StripeEvent)] == [""] * 24
    assert rollups.differences(acme.org.id) == []


def test_events_that_arrive_together_count_once(acme, job):
    sent = [make(metadata=naming(job)) for make in (intent, charge, session)] * 2
    assert [answer.status_code for answer in at_once([partial(send, acme, each) for each in sent])] == [200] * 6
    assert amounts(acme) == [100]


def test_a_refund_waits_for_its_payment(acme, job):
    send(acme, refund(3000))
    assert (amounts(acme), [event.problem for event in all_of(acme, StripeEvent)]) == ([], ["no_payment"])
    send(acme, intent(metadata=naming(job) | {"job_id": job.reference}))
    assert amounts(acme) == [-30, 100]


def test_nothing_of_the_payer_or_of_other_events_is_kept(acme, job):
    send(acme, charge(metadata=naming(job) | {"who": "Payer"}, billing_details={"name": "Payer"}))
    assert send(acme, event("customer.created", name="Payer")).status_code == 200
    (kept,) = all_of(acme, StripeEvent)
    assert "Payer" not in str([vars(kept), *map(vars, all_of(acme, Payment))])
    assert [entry.actor_name for entry in all_of(acme, AuditEntry) if entry.table_name == "payments"] == ["Stripe"]


@pytest.mark.parametrize(
    ("currency", "expected"),
    {
        "USD": "12.35",
        "JPY": "1235",
        "MGA": "1235",
        "ISK": "12.35",
        "UGX": "12.35",
        "HUF": "12.35",
        "KWD": "1.24",
    }.items(),
)
def test_each_currency_has_stripes_own_unit(currency, expected):
    assert from_stripe(1235, currency) == Decimal(expected)


def test_a_zero_decimal_currency_is_recorded_whole():
    tokyo = Cast.create("tokyo", currency="JPY")
    connect(tokyo)
    send(tokyo, intent(5000, currency="jpy", metadata=naming(tokyo.job())))
    assert amounts(tokyo) == [5000]
