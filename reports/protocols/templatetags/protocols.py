from typing import Any

from django import template
from django.utils.translation import pgettext

from labsys.ui.badges import Badge
from reports.protocols.models import Protocol, Standing
from reports.protocols.services import protocols_of

register = template.Library()

SHOWN = 20
_TONES = {Standing.VALID: "good", Standing.REPLACED: "plain", Standing.WITHDRAWN: "bad"}


@register.filter
def standing_badge(protocol: Protocol) -> Badge:
    standing = Standing(protocol.standing)
    if protocol.needs_review:
        return Badge(pgettext("protocol", "Valid, to be reviewed"), "warn")
    if standing == Standing.VALID and protocol.pdf_id is None:
        return Badge(pgettext("protocol", "Not signed yet"), "info")
    return Badge(standing.label, _TONES[standing])


@register.simple_tag
def recent_protocols(record: Any) -> dict[str, Any]:
    found = list(protocols_of(record)[: SHOWN + 1])
    key = f"{record._meta.label_lower}:{record.pk}"
    return {"protocols": found[:SHOWN], "has_more": len(found) > SHOWN, "key": key}
