from django.urls import path

from reports.control import views

urlpatterns = [
    path("quality-reports/", views.ReportList.as_view(), name="quality-reports"),
    path("quality-reports/new/", views.ReportEdit.as_view(), name="quality-report-new"),
    path("quality-reports/<int:pk>/", views.ReportPage.as_view(), name="quality-report"),
    path("quality-reports/<int:pk>/edit/", views.ReportEdit.as_view(), name="quality-report-edit"),
    path("quality-reports/<int:pk>/xlsx/", views.workbook_page, name="quality-report-xlsx"),
]
