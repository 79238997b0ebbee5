from django.urls import include, path

from dashboards.prospects import listing, sensitive, views

routes = [
    path("", listing.prospect_list, name="list"),
    path("new/", views.create, name="create"),
    path("<uuid:prospect_id>/", views.detail, name="detail"),
    path("<uuid:prospect_id>/win/", views.win, name="win"),
    path("<uuid:prospect_id>/notes/", views.add_note, name="add-note"),
    path("<uuid:prospect_id>/notes/<uuid:note_id>/", views.share_note, name="share-note"),
    path("<uuid:prospect_id>/sensitive/", sensitive.details, name="sensitive"),
]

urlpatterns = [path("prospects/", include((routes, "prospects")))]
