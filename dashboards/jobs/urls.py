from django.urls import include, path

from dashboards.jobs import listing, views

routes = [
    path("", listing.job_list, name="list"),
    path("new/", views.create, name="create"),
    path("<uuid:job_id>/", views.detail, name="detail"),
    path("<uuid:job_id>/take/", views.take, name="take"),
    path("<uuid:job_id>/notes/", views.add_note, name="add-note"),
]

urlpatterns = [path("jobs/", include((routes, "jobs")))]
