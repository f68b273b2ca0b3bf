from django.apps import apps
from django.utils.translation import gettext_lazy as _

from labsys.records.models import Reviewed
from labsys.records.review import listen
from labsys.ui.search import Searchable, register_search
from reports.protocols.models import Protocol
from reports.protocols.services import mark_outdated

for model in apps.get_models():
    if issubclass(model, Reviewed):
        listen(model, "cancelled", mark_outdated)
        listen(model, "superseded", mark_outdated)

register_search(
    Searchable(
        _("Protocols"),
        Protocol.objects.all(),
        ["search_text"],
        "protocols",
        exact=lambda text: Protocol.objects.filter(number__in=[text, text.upper()]).first(),
        detail=lambda protocol: protocol.summary,
    )
)
