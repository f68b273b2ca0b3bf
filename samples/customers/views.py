from typing import Any

from django.db.models import Count
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from labsys.accounts.roles import KEEPERS
from labsys.records.fields import folded
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, RecordFormPage, safe_next
from labsys.ui.sections import sections_of
from samples.customers import services
from samples.customers.forms import CustomerForm, PointForm, SiteForm
from samples.customers.models import Customer, Point, Site


class CustomerList(ListPage):
    title = _("Customers")
    empty_text = _("Add a customer, then its site, then the points at which you take samples.")
    queryset = Customer.objects.annotate(point_count=Count("sites__points"))
    ordering = [folded("name")]
    search_fields = Customer.SEARCHED
    actions = [Link(_("Add a customer"), "customer-new")]
    columns = [
        Column(_("Name"), "name", sort=folded("name"), link=True),
        Column(_("Taxpayer number"), "inn", sort="inn"),
        Column(_("Address"), "address", sort=folded("address")),
        Column(_("Sampling points"), "point_count", sort="point_count", numeric=True),
    ]


class CustomerPage(DetailPage):
    queryset = Customer.objects.prefetch_related("sites__points__limits")
    template_name = "samples/customers/customer.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(sections=sections_of(self.request, self.object), **kwargs)


class CustomerEdit(RecordFormPage):
    roles = KEEPERS
    form_class = CustomerForm
    new_title = _("New customer")
    list_url = "customers"
    save = staticmethod(services.save_customer)


class SiteEdit(RecordFormPage):
    roles = KEEPERS
    form_class = SiteForm
    new_title = _("New site")
    save = staticmethod(services.save_site)

    def new_record(self, model: Any) -> Site:
        return Site(customer=get_object_or_404(Customer, pk=self.kwargs["customer_id"]))

    def back_url(self) -> str:
        return self.record.get_absolute_url()


class PointPage(CustomerPage):
    queryset = Point.objects.select_related("site__customer").prefetch_related("limits")  # type: ignore[assignment]
    template_name = "samples/customers/point.html"


class PointEdit(RecordFormPage):
    roles = KEEPERS
    form_class = PointForm
    template_name = "samples/customers/point_form.html"
    new_title = _("New sampling point")
    limits: list[dict[str, Any]]

    def new_record(self, model: Any) -> Point:
        return Point(site=get_object_or_404(Site, pk=self.kwargs["site_id"]))

    def back_url(self) -> str:
        return (self.record if self.record.pk else self.record.site).get_absolute_url()

    def field_name(self, path: str) -> str:
        match path.split("."):
            case ["limits", index, name]:
                return f"{self.limits[int(index)]['analyte']}_{'source' if name == 'source' else 'value_mg_m3'}"
        return path

    def perform(self, form: PointForm) -> str:
        self.limits = form.limits()
        point = services.save_point(self.user, form.instance, version=self.version, limits=self.limits)
        return safe_next(self.request, point)
