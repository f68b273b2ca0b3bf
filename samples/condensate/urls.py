from django.urls import path

from samples.condensate import editing, views

_ONE = "condensate/<int:pk>/"

urlpatterns = [
    path("condensate/", views.AnalysisList.as_view(), name="condensate-analyses"),
    path("condensate/new/", editing.AnalysisHeading.as_view(), name="condensate-new"),
    path("condensate/new-control/", editing.AnalysisHeading.as_view(is_control=True), name="condensate-control-new"),
    path(_ONE, views.AnalysisPage.as_view(), name="condensate-analysis"),
    path(f"{_ONE}edit/", editing.AnalysisHeading.as_view(), name="condensate-edit"),
    path(f"{_ONE}areas/", editing.AnalysisAreas.as_view(), name="condensate-areas"),
    path(f"{_ONE}preview/", editing.preview, name="condensate-preview"),
    path(f"{_ONE}channel/", editing.ChooseChannel.as_view(), name="condensate-channel"),
    path(f"{_ONE}cuts/", editing.Cuts.as_view(), name="condensate-cuts"),
    path(f"{_ONE}repeat/", editing.Repeat.as_view(), name="condensate-repeat"),
    path(f"{_ONE}compare/", editing.Compare.as_view(), name="condensate-compare"),
    path(f"{_ONE}working/", views.AnalysisWorking.as_view(), name="condensate-working"),
    path("condensate/comparisons/<int:pk>/", views.ComparisonPage.as_view(), name="condensate-comparison"),
]
