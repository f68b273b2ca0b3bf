from django.apps import AppConfig


class ControlReportsConfig(AppConfig):
    name = "reports.control"
    label = "control_reports"
