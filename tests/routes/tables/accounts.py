from tests.routes.matrix import ANYONE, Route


def routes(cast):
    yield Route("/login/", ANYONE)
    yield Route("/logout/", ANYONE, 405)
    yield Route("/unauthorized/", ANYONE, 403)
    yield Route("/set-password/unknown/", ANYONE, 410)
