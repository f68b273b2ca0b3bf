"""The copy, taken at submission, of all that a protocol prints from records other than the analysis itself.

Customers, limits, acts and instruments go on being edited. What the two signers saw must not change with them.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from calibration.instruments.models import Instrument, RoomReading
from calibration.instruments.validity import certificate_on, room_reading_for
from labsys.ui.display import display
from samples.air.computing import Case
from samples.air.deviations import deviations_of

Content = dict[str, Any]


def particulars_of(case: Case) -> Content:
    """Its text is Russian, as protocols are; `deviations` are stored sentences, shown in any language."""
    analysis, act, point = case.analysis, case.analysis.act, case.analysis.point
    site, customer, room = point.site, point.site.customer, room_reading_for(case.at)
    used = [(each, case.at) for each in (analysis.instrument, analysis.syringe) if each]
    used += [(each, analysis.sampled_at) for each in act.equipment]
    with translation.override("ru"):
        return {
            "customer": {"name": customer.name, "inn": customer.inn, "address": customer.address},
            "site": {"name": site.name, "address": site.address},
            "point": point.name,
            "limits": {
                limit.analyte: {"value_mg_m3": limit.value_mg_m3, "source": limit.source}
                for limit in point.limits.all()
                if limit.analyte in analysis.analytes
            },
            "decision_rule": act.decision_rule,
            "sampled_by": act.sampled_by,
            "by_customer": act.by_customer,
            "received_at": display(act.received_at),
            "instruments": [_instrument(instrument, at) for instrument, at in used],
            "field_equipment_ids": [each.pk for each in act.equipment],
            "room": _room(room),
            "deviations": deviations_of(case, room),
            "statements": case.basis.statements if case.basis else [],
            "series_ids": [series.pk for series in case.basis.records] if case.basis else [],
            "blanks": [
                {"barcode": blank.barcode, "areas": blank.areas}
                for blank in act.blanks.filter(method=analysis.method).select_related("tube")
                if blank.areas
            ],
        }


def _instrument(instrument: Instrument, at: datetime) -> Content:
    certificate = certificate_on(instrument, at)
    assert certificate, "An instrument without verification blocks submission."
    verification = [
        certificate.number and f"№ {certificate.number}",
        _("of %(day)s") % {"day": display(certificate.verified_on)},
        certificate.valid_until and _("valid until %(day)s") % {"day": display(certificate.valid_until)},
    ]
    return {
        "id": instrument.pk,
        "certificate_id": certificate.pk,
        "name": joined([instrument.name, instrument.modification]),
        "serial_number": instrument.serial_number,
        "verification": joined([joined(verification[:2], " "), verification[2]]),
    }


def _room(room: RoomReading | None) -> Content | None:
    if room is None:
        return None
    fields: list[Any] = [each for each in room._meta.fields if hasattr(each, "unit")]
    values = ((field, getattr(room, field.name)) for field in fields)
    text = "; ".join(
        f"{field.verbose_name} {display(value)} {field.unit}" for field, value in values if value is not None
    )
    return {"id": room.pk, "text": text}


def joined(parts: Iterable[Any], separator: str = ", ") -> str:
    return separator.join(str(part) for part in parts if part)
