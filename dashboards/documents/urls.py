from django.urls import include, path

from dashboards.documents import teams, views

document_routes = [
    path("", views.document_list, name="list"),
    path("new/", views.create, name="create"),
    path("<uuid:document_id>/", views.detail, name="detail"),
    path("<uuid:document_id>/edit/", views.edit, name="edit"),
    path("<uuid:document_id>/delete/", views.delete, name="delete"),
]
team_routes = [
    path("", teams.team_list, name="list"),
    path("<uuid:team_id>/", teams.members, name="members"),
    path("<uuid:team_id>/members/<uuid:membership_id>/", teams.change_member, name="change-member"),
    path("<uuid:team_id>/jobs/", teams.jobs, name="jobs"),
]

urlpatterns = [
    path("documents/", include((document_routes, "documents"))),
    path("teams/", include((team_routes, "teams"))),
]
