from django.urls import path

from calibration.control.views import charts, nonconformities, schedule

urlpatterns = [
    path("charts/", charts.ChartList.as_view(), name="charts"),
    path("charts/<int:pk>/", charts.ChartPage.as_view(), name="chart"),
    path("charts/<int:pk>/points/", charts.PointList.as_view(), name="chart-points"),
    path("charts/<int:pk>/limits/", charts.LimitsEdit.as_view(), name="chart-limits"),
    path("charts/<int:pk>/limits/preview/", charts.limits_preview, name="chart-limits-preview"),
    path("charts/points/<int:pk>/", charts.open_record, name="chart-point-record"),
    path("charts/points/<int:pk>/exclude/", charts.PointExclude.as_view(), name="chart-point-exclude"),
    path("charts/points/<int:pk>/restore/", charts.PointRestore.as_view(), name="chart-point-restore"),
    path("nonconformities/", nonconformities.NonconformityList.as_view(), name="nonconformities"),
    path("nonconformities/<int:pk>/", nonconformities.NonconformityPage.as_view(), name="nonconformity"),
    path("nonconformities/<int:pk>/edit/", nonconformities.NonconformityEdit.as_view(), name="nonconformity-edit"),
    path("nonconformities/<int:pk>/analyses/", nonconformities.AffectedList.as_view(), name="nonconformity-analyses"),
    path(
        "nonconformities/<int:pk>/review/", nonconformities.NonconformityReview.as_view(), name="nonconformity-review"
    ),
    path("nonconformities/<int:pk>/close/", nonconformities.NonconformityClose.as_view(), name="nonconformity-close"),
    path("schedule/", schedule.schedule, name="schedule"),
    path("schedule/intervals/new/", schedule.CheckPlanNew.as_view(), name="check-plan-new"),
]
