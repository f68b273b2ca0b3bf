from django.apps import AppConfig


class AirReportsConfig(AppConfig):
    name = "reports.air"
    label = "air_reports"
