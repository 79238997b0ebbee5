from django.apps import AppConfig


class KpisConfig(AppConfig):
    name = "dashboards.kpis"
    verbose_name = "KPIs"
