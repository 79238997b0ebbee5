from uuid import uuid4

from tests.routes.matrix import ANYONE, SIGNED_IN, Route


def routes(cast):
    yield Route("/login/", ANYONE)
    yield Route("/login/code/", ANYONE, 302)
    yield Route("/login/link/", ANYONE)
    yield Route("/login/link/unknown/", ANYONE, 410)
    yield Route("/logout/", ANYONE, 405)
    yield Route("/unauthorized/", ANYONE, 403)
    yield Route("/reset-password/", ANYONE)
    yield Route("/set-password/unknown/", ANYONE, 410)
    yield Route("/join/unknown/", ANYONE, 410)
    yield Route("/account/password/", SIGNED_IN)
    yield Route("/account/two-step/", SIGNED_IN)
    yield Route("/account/two-step/set-up/", SIGNED_IN)
    yield Route("/account/sign-ins/", SIGNED_IN)
    yield Route("/account/sign-ins/end/", SIGNED_IN, 405)
    yield Route(f"/account/sign-ins/{uuid4()}/end/", SIGNED_IN, 405)
    yield Route("/account/organisations/", SIGNED_IN)
