from django.urls import path

from reports.signing import views

urlpatterns = [
    path("signing-keys/", views.KeyList.as_view(), name="signing-keys"),
    path("signing-keys/authority/", views.AuthorityReplacement.as_view(), name="signing-authority"),
    path("signing-keys/ca.pem", views.authorities, name="signing-ca"),
    path("signing-keys/crl.pem", views.revocations, name="signing-crl"),
    path("signing-keys/<int:pk>/", views.KeyPage.as_view(), name="signing-key"),
    path("signing-keys/<int:pk>/renew/", views.KeyRenewal.as_view(), name="signing-key-renew"),
    path("signing-keys/<int:pk>/revoke/", views.KeyRevocation.as_view(), name="signing-key-revoke"),
]
