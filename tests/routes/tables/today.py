from tests.routes.matrix import ANYONE, STAFF, Route

WORKERS = f"admin {STAFF}"


def routes(cast):
    yield Route("/today/", WORKERS)
    yield Route("/today/copy/", WORKERS)
    yield Route("/today/mail/", WORKERS, 405)
    for path in ("/manifest.webmanifest", "/service-worker.js", "/offline/", "/offline/sign-in/"):
        yield Route(path, ANYONE)
