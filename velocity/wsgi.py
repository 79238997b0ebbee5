import os

from django.core.wsgi import get_wsgi_application
from django.db import connections

from velocity import startup

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "velocity.settings")
application = get_wsgi_application()

# Whichever server imports this gets the same refusals as `velocity serve`.
startup.make_ready()
connections.close_all()
