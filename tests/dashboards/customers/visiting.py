import re

from django.test import Client

from tests.support.cast import random_address


def stranger():
    return Client(REMOTE_ADDR=random_address())


def ask(cast, email, client=None, query="", **values):
    form = {"name": "Pat Lee", "email": email, "need": "A leak", **values}
    return (client or stranger()).post(f"/request/{cast.org.slug}/{query}", form)


def ask_for_link(cast, email, client=None):
    return (client or stranger()).post(f"/request/{cast.org.slug}/sign-in/", {"email": email})


def link_in(message):
    return re.search(r"/customer-link/\S+", message.body)[0]
