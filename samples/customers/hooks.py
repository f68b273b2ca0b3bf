from django.utils.translation import gettext_lazy as _

from labsys.ui.search import Searchable, register_search
from samples.customers.models import Customer, Point

register_search(Searchable(_("Customers"), Customer.objects.all(), Customer.SEARCHED, "customers"))
register_search(
    Searchable(
        _("Sampling points"),
        Point.objects.select_related("site__customer"),
        ["name", "site__name"],
        "",
        detail=lambda point: f"{point.site.customer}, {point.site}",
    )
)
