from django.urls import path

from calibration.chromatograms import drop_views, views

urlpatterns = [
    path("chromatograms/", views.ChromatogramList.as_view(), name="chromatograms"),
    path("chromatograms/upload/", views.UploadPage.as_view(), name="chromatogram-upload"),
    path("chromatograms/receive/", drop_views.receive, name="chromatogram-receive"),
    path("chromatograms/take/", drop_views.take, name="chromatogram-take"),
    path("chromatograms/assign/", drop_views.assign_page, name="chromatogram-assign"),
    path("chromatograms/assign/save/", drop_views.save_assignment, name="chromatogram-assign-save"),
    path("chromatograms/<int:pk>/", views.ChromatogramPage.as_view(), name="chromatogram"),
    path("chromatograms/<int:pk>/change/", views.ChangePage.as_view(), name="chromatogram-change"),
    path("chromatograms/<int:pk>/answer/", views.answer, name="chromatogram-answer"),
    path("chromatograms/<int:pk>/progress/", drop_views.progress, name="chromatogram-progress"),
    path("chromatograms/<int:pk>/read-again/", views.ReadAgainPage.as_view(), name="chromatogram-read-again"),
    path("chromatograms/<int:pk>/original/", views.original, name="chromatogram-original"),
    path("chromatograms/signals/<int:pk>/trace/", views.trace, name="chromatogram-trace"),
]
