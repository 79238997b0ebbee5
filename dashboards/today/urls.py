from django.urls import include, path

from dashboards.today import device_copy, installable, views

today_routes = [
    path("", views.today, name="today"),
    path("copy/", device_copy.refresh, name="copy"),
    path("mail/", views.set_mail, name="mail"),
]
installable_routes = [
    path("manifest.webmanifest", installable.manifest, name="manifest"),
    path("service-worker.js", installable.service_worker, name="service-worker"),
    path("offline/", installable.offline_shell, name="offline"),
    path("offline/sign-in/", installable.sign_in_state, name="sign-in-state"),
]

urlpatterns = [
    path("today/", include((today_routes, "today"))),
    path("", include((installable_routes, "installable"))),
]
