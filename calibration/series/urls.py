from django.urls import path

from calibration.series import entry, method_pages, method_settings, views

urlpatterns = [
    path("air-calibrations/", views.CalibrationList.as_view(), name="air-calibrations"),
    path("air-calibrations/<int:pk>/", views.SeriesPage.as_view(), name="air-calibration"),
    path("air-checks/", views.CheckList.as_view(), name="air-checks"),
    path("air-checks/<int:pk>/", views.SeriesPage.as_view(), name="air-check"),
    path("air-series/new/<slug:method>/<slug:kind>/", entry.SeriesNew.as_view(), name="air-series-new"),
    path("air-series/preview/", entry.preview, name="air-series-preview"),
    path("air-series/<int:pk>/edit/", entry.SeriesEdit.as_view(), name="air-series-edit"),
    path("air-series/<int:pk>/correct/", entry.SeriesCorrect.as_view(), name="air-series-correct"),
    path("air-series/<int:pk>/cancel/", views.SeriesCancel.as_view(), name="air-series-cancel"),
    path("air-methods/", method_pages.MethodList.as_view(), name="air-methods"),
    path("air-methods/<slug:method>/", method_pages.MethodPage.as_view(), name="air-method"),
    path(
        "air-methods/<slug:method>/settings/", method_settings.MethodSettingsPage.as_view(), name="air-method-settings"
    ),
]
