from django.urls import path

from reports.verification import views

urlpatterns = [
    path("verifications/register/", views.EntryList.as_view(), name="register-entries"),
    path("verifications/register/export/", views.ExportPage.as_view(), name="register-export"),
    path("verifications/register/<int:pk>/edit/", views.EntryEdit.as_view(), name="register-entry-edit"),
    path("verifications/register/batches/<int:pk>/", views.BatchPage.as_view(), name="register-batch"),
    path("verifications/register/batches/<int:pk>/file/", views.batch_file, name="register-batch-file"),
]
