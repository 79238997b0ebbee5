"""The server that the product is measured against: the same code as another database role, plus two routes.

It goes past the start-up refusal by calling the server directly, which no setting of the product can do.
"""

import sys

import django
from django.conf import settings

from tests.benchmarks.dataset import PASSWORD

if __name__ == "__main__":
    role, *flags, _, port = sys.argv[1:]
    if "--django-templates" in flags:
        options = settings.TEMPLATES[0]["OPTIONS"]
        [(_, sources)] = options["loaders"]
        options["loaders"] = [("django.template.loaders.cached.Loader", sources)]
    settings.DATABASES["default"].update(USER=role, PASSWORD=PASSWORD)
    settings.ROOT_URLCONF = "tests.benchmarks.baseline_urls"
    django.setup()

    from velocity import server

    server.serve("127.0.0.1", int(port), lambda: None)
