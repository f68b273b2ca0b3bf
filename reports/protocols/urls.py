from django.urls import path

from reports.protocols import views

urlpatterns = [
    path("protocols/", views.ProtocolList.as_view(), name="protocols"),
    path("protocols/check/", views.CheckPage.as_view(), name="protocol-check"),
    path("protocols/signatures/<int:pk>/", views.signature_file, name="protocol-signature"),
    path("protocols/<int:pk>/", views.ProtocolPage.as_view(), name="protocol"),
    path("protocols/<int:pk>/pdf/", views.pdf, name="protocol-pdf"),
    path("protocols/<int:pk>/zip/", views.dossier, name="protocol-zip"),
    path("protocols/<int:pk>/calculations/<int:index>/", views.calculation_page, name="protocol-calculation"),
    path("protocols/<int:pk>/replace/", views.Replacement.as_view(), name="protocol-replace"),
    path("protocols/<int:pk>/withdraw/", views.Withdrawal.as_view(), name="protocol-withdraw"),
    path("protocols/<int:pk>/signatures/new/", views.SignatureUpload.as_view(), name="protocol-attach-signature"),
    # Short, because it is printed as a QR code, and permanent, because paper cannot be updated.
    path("p/<slug:token>/", views.public_page, name="protocol-public"),
]
