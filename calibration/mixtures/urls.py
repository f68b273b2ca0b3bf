from django.urls import path

from calibration.mixtures import views

urlpatterns = [
    path("mixtures/", views.MixtureList.as_view(), name="mixtures"),
    path("mixtures/new/", views.MixtureEdit.as_view(), name="mixture-new"),
    path("mixtures/<int:pk>/", views.MixturePage.as_view(), name="mixture"),
    path("mixtures/<int:pk>/edit/", views.MixtureEdit.as_view(), name="mixture-edit"),
]
