from django.urls import path

from samples.acts import views

urlpatterns = [
    path("air/acts/", views.ActList.as_view(), name="acts"),
    path("air/acts/new/", views.ActEdit.as_view(), name="act-new"),
    path("air/acts/suggestions/", views.suggestions, name="act-suggestions"),
    path("air/acts/volume/", views.recommended_volume, name="act-volume"),
    path("air/acts/<int:pk>/", views.ActPage.as_view(), name="act"),
    path("air/acts/<int:pk>/edit/", views.ActEdit.as_view(), name="act-edit"),
    path("air/acts/<int:pk>/blanks/<slug:method>/", views.BlanksEdit.as_view(), name="act-blanks"),
]
