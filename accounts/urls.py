from django.urls import include, path

from accounts.views import entry

entry_routes = [
    path("login/", entry.login, name="login"),
    path("logout/", entry.logout, name="logout"),
    path("unauthorized/", entry.unauthorized, name="unauthorized"),
    path("set-password/<slug:secret>/", entry.set_password, name="set-password"),
]

urlpatterns = [path("", include((entry_routes, "entry")))]
