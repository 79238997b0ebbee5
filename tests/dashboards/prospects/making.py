from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connections

from dashboards.campaigns.models import Campaign
from dashboards.prospects.models import Prospect


def prospect(cast, assignee="rep", **values):
    with cast.service():
        assignee_id = getattr(cast, assignee).id if assignee else None
        return Prospect.objects.create(assignee_id=assignee_id, **{"name": "Pat Lee", **values})


def campaign(cast, **values):
    with cast.service():
        return Campaign.objects.create(**{"name": "Hail", "status": "live", **values})


def all_of(cast, model):
    with cast.service():
        return list(model.objects.all())


def downloaded(response):
    return b"".join(response.streaming_content).decode("utf-8-sig").splitlines()


def at_once(actions):
    """Runs each on a database connection of its own, and gives their results."""
    start = Barrier(len(actions))

    def run(action):
        start.wait()
        try:
            return action()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))
