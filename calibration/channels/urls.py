from django.urls import path

from calibration.channels import views
from calibration.channels.models import RunKind

_RUN = "condensate-calibrations/<int:pk>/"

urlpatterns = [
    path("condensate-calibrations/", views.RunList.as_view(), name="condensate-calibrations"),
    path("condensate-calibrations/new/", views.RunHeading.as_view(), name="condensate-calibration-new"),
    path(
        "condensate-calibrations/new-check/", views.RunHeading.as_view(kind=RunKind.CHECK), name="condensate-check-new"
    ),
    path(_RUN, views.RunPage.as_view(), name="condensate-calibration"),
    path(f"{_RUN}edit/", views.RunHeading.as_view(), name="condensate-calibration-edit"),
    path(f"{_RUN}areas/", views.RunAreas.as_view(), name="condensate-calibration-areas"),
    path(f"{_RUN}preview/", views.preview, name="condensate-calibration-preview"),
    path(f"{_RUN}times/", views.ProposeTimes.as_view(), name="condensate-calibration-times"),
    path(f"{_RUN}working/", views.RunWorking.as_view(), name="condensate-calibration-working"),
    path(f"{_RUN}finish/", views.FinishRun.as_view(), name="condensate-calibration-finish"),
    path(f"{_RUN}cancel/", views.CancelRun.as_view(), name="condensate-calibration-cancel"),
    path("condensate-calibrations/columns/", views.ColumnCheckList.as_view(), name="column-checks"),
    path("condensate-calibrations/columns/new/", views.NewColumnCheck.as_view(), name="column-check-new"),
    path("condensate-calibrations/columns/<int:pk>/", views.ColumnCheckPage.as_view(), name="column-check"),
    path(
        "condensate-calibrations/columns/<int:pk>/cancel/", views.VoidColumnCheck.as_view(), name="column-check-cancel"
    ),
]
