from tests.routes.matrix import Route


def routes(cast):
    yield Route("/kpis/", "admin slt")
    yield Route("/kpis/?format=csv&table=rep", "admin slt")
    yield Route("/kpis/jobs/", "admin slt")
    yield Route("/kpis/weekly-mail/", "admin slt", 405)
