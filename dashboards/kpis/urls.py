from django.urls import include, path

from dashboards.kpis import views

pages = [
    path("", views.dashboard, name="dashboard"),
    path("jobs/", views.jobs, name="jobs"),
    path("weekly-mail/", views.weekly_mail, name="weekly-mail"),
]
urlpatterns = [path("kpis/", include((pages, "kpis")))]
