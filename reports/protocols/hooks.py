from django.apps import apps
from django.urls import reverse_lazy
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from calibration.control.queues import Queue, Task, register_queue
from labsys.accounts.roles import Role
from labsys.records.models import Reviewed
from labsys.records.review import listen
from labsys.ui.search import Searchable, register_search
from reports.protocols.models import NEEDS_REVIEW, Protocol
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

register_queue(
    Queue(
        key="protocols_to_review",
        title=_("Documents to replace or withdraw"),
        audience=Role.QA_MANAGER,
        list_url=format_lazy("{}?needs_review=true", reverse_lazy("protocols")),
        rows=Protocol.objects.filter(NEEDS_REVIEW).order_by("pk"),
        describe=lambda protocol: Task(protocol.number, protocol.get_absolute_url(), protocol.summary),
    )
)
