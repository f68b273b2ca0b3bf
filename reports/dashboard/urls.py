from django.urls import path

from reports.dashboard import views

urlpatterns = [
    path("", views.home, name="home"),
    path("today/charts/", views.other_charts, name="home-charts"),
]
