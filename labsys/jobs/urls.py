from django.urls import path

from labsys.jobs import views

urlpatterns = [
    path("jobs/<int:pk>/", views.job_status, name="job-status"),
    path("jobs/<int:pk>/retry/", views.retry, name="job-retry"),
]
