from django.utils.translation import gettext_lazy as _

from labsys.ui.search import Searchable, register_search
from samples.acts.models import Act

register_search(
    Searchable(
        _("Sampling acts"),
        Act.objects.select_related("site__customer"),
        ["number"],
        "acts",
        exact=lambda text: Act.objects.filter(number=text).first(),
        detail=lambda act: f"{act.site.customer}, {act.site}",
    )
)
