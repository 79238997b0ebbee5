"""Events in the shape that Stripe documents, signed here without the `stripe` package."""

import hmac
import json
import time
from uuid import uuid4

from django.test import Client

from dashboards.payments.models import Payment
from tests.dashboards.prospects.making import all_of
from tests.support.cast import random_address

NOON = 1_750_000_000


def secret_of(cast):
    return f"whsec_{cast.org.id.hex}"


def connect(cast, secret=None):
    return cast.admin.client.post("/payments/stripe/", {"secret": secret or secret_of(cast)})


def naming(job):
    return {"org_id": str(job.org_id), "job_id": str(job.id)}


def event(kind, at=0, **subject):
    subject = {"currency": "usd", "metadata": {}, **subject}
    return {
        "id": f"evt_{uuid4().hex}",
        "object": "event",
        "type": kind,
        "created": NOON + at,
        "data": {"object": subject},
    }


def intent(amount=10_000, **subject):
    return event("payment_intent.succeeded", **{"id": "pi_1", "amount": amount, "amount_received": amount, **subject})


def charge(kind="succeeded", refunded=0, **subject):
    usual = {"id": "ch_1", "payment_intent": "pi_1", "amount": 10_000, "amount_captured": 10_000, "captured": True}
    return event(f"charge.{kind}", amount_refunded=refunded, **usual | subject)


def session(kind="completed", **subject):
    usual = {"id": "cs_1", "payment_intent": "pi_1", "amount_total": 10_000, "payment_status": "paid"}
    return event(f"checkout.session.{kind}", **usual | subject)


def refund(amount, kind="created", status="succeeded", made=10, **subject):
    usual = {"id": "re_1", "payment_intent": "pi_1", "charge": "ch_1", "created": NOON + made, "at": made}
    return event(f"refund.{kind}", amount=amount, status=status, **usual | subject)


def signature(body, *secrets, age=0):
    at = int(time.time()) - age
    digests = (hmac.digest(secret.encode(), f"{at}.".encode() + body, "sha256").hex() for secret in secrets)
    return f"t={at}," + ",".join(f"v1={digest}" for digest in digests)


def post(body, header, query="", address=None):
    client = Client(enforce_csrf_checks=True, REMOTE_ADDR=address or random_address())
    return client.post(f"/webhooks/stripe/{query}", body, "application/json", headers={"Stripe-Signature": header})


def send(cast, payload, query="", age=0):
    body = json.dumps(payload).encode()
    return post(body, signature(body, secret_of(cast), age=age), query)


def amounts(cast):
    return sorted(payment.amount for payment in all_of(cast, Payment))
