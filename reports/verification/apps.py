from django.apps import AppConfig


class VerificationReportsConfig(AppConfig):
    name = "reports.verification"
    label = "verification_reports"
