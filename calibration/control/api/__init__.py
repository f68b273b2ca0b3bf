from django.urls import path
from rest_framework.routers import SimpleRouter

from calibration.control.api import charts, nonconformities, schedule

router = SimpleRouter()
router.register("charts", charts.ChartViewSet, basename="api-chart")
router.register("chart-points", charts.PointViewSet, basename="api-chart-point")
router.register("nonconformities", nonconformities.NonconformityViewSet, basename="api-nonconformity")
router.register("affected-analyses", nonconformities.AffectedAnalysisViewSet, basename="api-affected-analysis")
router.register("check-plans", schedule.CheckPlanViewSet, basename="api-check-plan")
urlpatterns = [*router.urls, path("schedule/", schedule.ScheduleView.as_view(), name="api-schedule")]
