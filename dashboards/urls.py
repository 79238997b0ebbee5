from django.urls import include, path

from dashboards import home

FEATURES = ["jobs", "today", "kpis", "campaigns", "prospects", "customers", "payments", "documents", "api", "demo"]

urlpatterns = [
    path("", home.home, name="home"),
    *(path("", include(f"dashboards.{feature}.urls")) for feature in FEATURES),
]
