from django.urls import path

from reports.condensate import views

urlpatterns = [
    path("condensate/<int:pk>/export/", views.export, name="condensate-export"),
    path("condensate/<int:pk>/protocol/", views.IssueInScheme.as_view(), name="condensate-issue"),
]
