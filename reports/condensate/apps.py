from django.apps import AppConfig


class CondensateReportsConfig(AppConfig):
    name = "reports.condensate"
    label = "condensate_reports"
