from django.urls import path

from samples.tubes import views

urlpatterns = [
    path("air/tubes/", views.TubeList.as_view(), name="tubes"),
    path("air/tubes/prepare/", views.PrepareTubes.as_view(), name="tubes-prepare"),
    path("air/tubes/<int:pk>/", views.TubePage.as_view(), name="tube"),
    path("air/tubes/<int:pk>/refill/", views.RefillTube.as_view(), name="tube-refill"),
    path("air/tubes/<int:pk>/write-off/", views.WriteOffTube.as_view(), name="tube-write-off"),
]
