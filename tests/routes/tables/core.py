from tests.routes.matrix import ANYONE, SIGNED_IN, Route


def routes(cast):
    yield Route("/", SIGNED_IN)
    yield Route("/healthz", ANYONE)
    yield Route("/demo/sign-in/", ANYONE, 404)
    yield Route("/admin/", "admin")
