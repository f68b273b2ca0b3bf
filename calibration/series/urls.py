from django.urls import path

from calibration.series.models import Series
from labsys.ui.pages import DetailPage

page = DetailPage.as_view(model=Series, template_name="base.html")
urlpatterns = [
    path("air-calibrations/<int:pk>/", page, name="air-calibration"),
    path("air-checks/<int:pk>/", page, name="air-check"),
    path("air-methods/<slug:method>/", page, name="air-method"),
    path("air-methods/<slug:method>/new/<slug:kind>/", page, name="air-series-new"),
]
