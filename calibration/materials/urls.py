from django.urls import path

from calibration.materials import views

urlpatterns = [
    path("materials/", views.MaterialList.as_view(), name="materials"),
    path("materials/new/", views.MaterialEdit.as_view(), name="material-new"),
    path("materials/<int:pk>/", views.MaterialPage.as_view(), name="material"),
    path("materials/<int:pk>/edit/", views.MaterialEdit.as_view(), name="material-edit"),
]
