from django.urls import path

from samples.streams import views

urlpatterns = [
    path("streams/", views.StreamList.as_view(), name="streams"),
    path("streams/new/", views.StreamEdit.as_view(), name="stream-new"),
    path("streams/<int:pk>/", views.StreamPage.as_view(), name="stream"),
    path("streams/<int:pk>/edit/", views.StreamEdit.as_view(), name="stream-edit"),
    path("streams/cycles/", views.CycleList.as_view(), name="cycles"),
    path("streams/cycles/<int:pk>/", views.CyclePage.as_view(), name="cycle"),
    path("streams/cycles/<int:pk>/take/", views.TakeCycle.as_view(), name="cycle-take"),
]
