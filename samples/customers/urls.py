from django.urls import path

from samples.customers import views

urlpatterns = [
    path("customers/", views.CustomerList.as_view(), name="customers"),
    path("customers/new/", views.CustomerEdit.as_view(), name="customer-new"),
    path("customers/<int:pk>/", views.CustomerPage.as_view(), name="customer"),
    path("customers/<int:pk>/edit/", views.CustomerEdit.as_view(), name="customer-edit"),
    path("customers/<int:customer_id>/sites/new/", views.SiteEdit.as_view(), name="site-new"),
    path("customers/sites/<int:pk>/edit/", views.SiteEdit.as_view(), name="site-edit"),
    path("customers/sites/<int:site_id>/points/new/", views.PointEdit.as_view(), name="point-new"),
    path("customers/points/<int:pk>/", views.PointPage.as_view(), name="point"),
    path("customers/points/<int:pk>/edit/", views.PointEdit.as_view(), name="point-edit"),
]
