from django.urls import path

from calibration.instruments import views

urlpatterns = [
    path("instruments/", views.InstrumentList.as_view(), name="instruments"),
    path("instruments/new/", views.InstrumentNew.as_view(), name="instrument-new"),
    path("instruments/<int:pk>/", views.InstrumentPage.as_view(), name="instrument"),
    path("instruments/<int:pk>/edit/", views.InstrumentEdit.as_view(), name="instrument-edit"),
    path("instruments/<int:instrument_id>/certificates/new/", views.CertificateNew.as_view(), name="certificate-new"),
    path("instruments/<int:instrument_id>/events/new/", views.EventNew.as_view(), name="instrument-event-new"),
    path("instruments/certificates/<int:pk>/void/", views.CertificateVoid.as_view(), name="certificate-void"),
    path("instruments/events/<int:pk>/void/", views.EventVoid.as_view(), name="instrument-event-void"),
    path("room/", views.RoomReadingList.as_view(), name="room-readings"),
    path("room/new/", views.RoomReadingEdit.as_view(), name="room-reading-new"),
    path("room/<int:pk>/", views.RoomReadingPage.as_view(), name="room-reading"),
    path("room/<int:pk>/edit/", views.RoomReadingEdit.as_view(), name="room-reading-edit"),
]
