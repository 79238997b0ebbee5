from tests.dashboards.documents.support import write
from tests.routes.matrix import STAFF, Route

IN_A_TEAM, LEADERS = f"admin {STAFF}", "admin lead"


def routes(cast):
    path = write(cast).get_absolute_url()
    readers = {"teammate": 403, "observer": 403, "outsider": 404}
    yield Route("/documents/", IN_A_TEAM)
    yield Route("/documents/new/", IN_A_TEAM, but={"observer": 403})
    yield Route(path, IN_A_TEAM, but={"outsider": 404})
    yield Route(f"{path}edit/", IN_A_TEAM, but=readers)
    yield Route(f"{path}delete/", IN_A_TEAM, but=readers | {"rep": 403})

    yield Route("/teams/", LEADERS)
    yield Route(f"/teams/{cast.north.id}/", LEADERS)
    yield Route(f"/teams/{cast.north.id}/jobs/", LEADERS)
    yield Route(f"/teams/{cast.north.id}/members/{cast.rep.id}/", LEADERS, 405)
    yield Route(f"/teams/{cast.south.id}/", LEADERS, but={"lead": 404})
    yield Route(f"/teams/{cast.south.id}/jobs/", LEADERS, but={"lead": 404})
