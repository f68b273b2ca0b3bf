from django.urls import path

from labsys.operations import views

urlpatterns = [path("system/", views.system, name="system")]
