from django.urls import path

from labsys.laboratory import views

urlpatterns = [
    path("laboratory/", views.laboratory, name="laboratory"),
    path("laboratory/edit/", views.LaboratoryEdit.as_view(), name="laboratory-edit"),
    path("laboratory/settings/<str:key>/", views.SettingEdit.as_view(), name="setting"),
    path("laboratory/validity/", views.ValidityList.as_view(), name="method-validity"),
    path("laboratory/validity/new/", views.ValidityEdit.as_view(), name="method-validity-new"),
    path("laboratory/validity/<int:pk>/", views.ValidityEdit.as_view(), name="method-validity-edit"),
]
