from typing import Any

import django_filters
from rest_framework import serializers
from rest_framework.routers import SimpleRouter

from labsys.accounts.roles import KEEPERS
from labsys.api.serializers import ModelSerializer
from labsys.api.views import RegisterViewSet
from labsys.ui.filters import FilterSet
from samples.customers import services
from samples.customers.models import Customer, Limit, Point, Site


class CustomerSerializer(ModelSerializer):
    class Meta:
        model = Customer
        fields = ("id", "version", "name", "inn", "address", "contact")


class CustomerViewSet(RegisterViewSet):
    """Those for whom the laboratory works."""

    queryset = Customer.objects.all()
    serializer_class = CustomerSerializer
    filterset_fields = ["inn"]
    search_fields = Customer.SEARCHED
    write_roles = KEEPERS
    service = staticmethod(services.save_customer)


class SiteSerializer(ModelSerializer):
    class Meta:
        model = Site
        fields = ("id", "version", "customer", "name", "address")


class SiteViewSet(RegisterViewSet):
    """A customer's plants and other premises."""

    queryset = Site.objects.all()
    serializer_class = SiteSerializer
    filterset_fields = ["customer"]
    search_fields = ["name", "address"]
    write_roles = KEEPERS
    service = staticmethod(services.save_site)


class PointLimitSerializer(ModelSerializer):
    class Meta:
        model = Limit
        fields = ("analyte", "value_mg_m3", "source")


class SamplingPointSerializer(ModelSerializer):
    limits: Any = serializers.ListSerializer(
        child=PointLimitSerializer(), required=False, max_length=100, help_text="Replaces all of its limits."
    )

    class Meta:
        model = Point
        fields = ("id", "version", "site", "name", "medium", "note", "limits")


class _PointFilter(FilterSet):
    customer = django_filters.ModelChoiceFilter("site__customer", queryset=Customer.objects.all())

    class Meta:
        model = Point
        fields = ["site", "medium"]


class PointViewSet(RegisterViewSet):
    """Where samples are taken, and the limits that apply there."""

    queryset = Point.objects.prefetch_related("limits")
    serializer_class = SamplingPointSerializer
    filterset_class = _PointFilter
    search_fields = ["name"]
    write_roles = KEEPERS

    def save(self, record: Any, data: dict[str, Any]) -> Point:
        limits = data.pop("limits", None)
        return services.save_point(self.user, self.fill(record, data), version=self.version, limits=limits)


router = SimpleRouter()
router.register("customers", CustomerViewSet, basename="api-customer")
router.register("sites", SiteViewSet, basename="api-site")
router.register("sampling-points", PointViewSet, basename="api-sampling-point")
urlpatterns = router.urls
