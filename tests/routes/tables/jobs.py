from tests.routes.matrix import STAFF, Route

WORKERS = f"admin {STAFF}"


def routes(cast):
    job = cast.job()
    yield Route("/jobs/", WORKERS)
    yield Route("/jobs/new/", WORKERS)
    yield Route(f"/jobs/{job.id}/", WORKERS, but={"outsider": 404})
    yield Route(f"/jobs/{job.id}/take/", WORKERS, 405)
    yield Route(f"/jobs/{job.id}/notes/", WORKERS, 405)
