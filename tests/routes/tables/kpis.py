from tests.routes.matrix import Route


def routes(cast):
    yield Route("/kpis/", "admin slt")
