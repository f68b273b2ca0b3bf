from django.urls import path

from labsys.audit import views

urlpatterns = [
    path("audit/", views.TrailPage.as_view(), name="audit-trail"),
    path("audit/<str:label>/<int:pk>/", views.history, name="audit-history"),
]
