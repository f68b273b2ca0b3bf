from django.utils.translation import gettext_lazy as _

from labsys.ui.search import Searchable, register_search
from samples.tubes.custody import tidy_barcode
from samples.tubes.models import Tube

register_search(
    Searchable(
        _("Sorbent tubes"),
        Tube.objects.all(),
        [],
        "tubes",
        exact=lambda text: Tube.objects.filter(barcode=tidy_barcode(text)).first(),
    )
)
