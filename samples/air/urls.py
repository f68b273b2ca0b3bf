from django.urls import path

from samples.air import lists, views

urlpatterns = [
    path("air/analyses/", lists.AnalysisList.as_view(), name="air-analyses"),
    path("air/worklist/", lists.Worklist.as_view(), name="air-worklist"),
    path("air/analyses/new/", views.AnalysisEdit.as_view(), name="air-analysis-new"),
    path("air/analyses/new/preview/", views.AnalysisPreview.as_view(), name="air-analysis-preview"),
    path("air/analyses/<int:pk>/", views.AnalysisPage.as_view(), name="air-analysis"),
    path("air/analyses/<int:pk>/edit/", views.AnalysisEdit.as_view(), name="air-analysis-edit"),
    path("air/analyses/<int:pk>/preview/", views.AnalysisPreview.as_view(), name="air-analysis-preview"),
]
