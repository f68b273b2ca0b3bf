from django.urls import path

from reports.air import views

urlpatterns = [
    path("air/acts/<int:pk>/issue/", views.IssuePage.as_view(), name="act-issue"),
    path("air/acts/<int:pk>/print/", views.act_printout, name="act-print"),
    path("air/tubes/labels/", views.LabelsPage.as_view(), name="tube-labels"),
]
