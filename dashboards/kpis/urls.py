from django.urls import include, path

from dashboards.kpis import views

pages = [
    path("", views.dashboard, name="dashboard"),
]
urlpatterns = [path("kpis/", include((pages, "kpis")))]
