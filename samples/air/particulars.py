"""The copy, taken at submission, of all that a protocol prints from records other than the analysis itself.

Customers, limits, acts and instruments go on being edited. What the two signers saw must not change with them.
"""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.instruments.models import Certificate, Instrument, RoomReading
from calibration.instruments.validity import certificate_on, room_reading_for
from labsys.records.models import State
from labsys.ui.display import display
from samples.air.computing import Case
from samples.air.deviations import deviations_of
from samples.air.models import Analysis

Content = dict[str, Any]

_SUBJECTS = {
    "customer": gettext_lazy("customer"),
    "site": gettext_lazy("site"),
    "point": gettext_lazy("sampling point"),
    "limits": gettext_lazy("the point's limits"),
    "decision_rule": gettext_lazy("decision rule"),
    **dict.fromkeys(["sampled_by", "by_customer", "received_at", "field_equipment_ids"], gettext_lazy("sampling act")),
    "instruments": gettext_lazy("the instruments or their verification"),
    "room": gettext_lazy("the room's conditions"),
    "blanks": gettext_lazy("the blank tubes"),
}


def particulars_of(case: Case) -> Content:
    """Its text is Russian, as protocols are; `deviations` are stored sentences, shown in any language."""
    analysis, room = case.analysis, room_reading_for(case.at)
    with translation.override("ru"):
        return {
            **_of_registers(analysis, room),
            "instruments": _instruments(analysis, case.at),
            "deviations": deviations_of(case, room),
            "statements": case.basis.statements if case.basis else [],
            "series_ids": [series.pk for series in case.basis.records] if case.basis else [],
        }


def changes_since_submission(analysis: Analysis) -> list[str]:
    """For the approver, who would otherwise sign a limit or a name that has been put right meanwhile."""
    if analysis.state != State.SUBMITTED or analysis.analysed_at is None:
        return []
    signed = analysis.particulars.content
    with translation.override("ru"):
        today = _of_registers(analysis, room_reading_for(analysis.analysed_at))
        if today["field_equipment_ids"] == signed["field_equipment_ids"]:
            today["instruments"] = _instruments(analysis, analysis.analysed_at)
    changed = dict.fromkeys(str(_SUBJECTS[key]) for key in today if today[key] != signed[key])
    if not changed:
        return []
    message = _(
        "Changed after submission: %(subjects)s. The protocol will print what was submitted. "
        "To take the changes in, return the analysis."
    )
    return [message % {"subjects": joined(changed)}]


def changes_since_approval(analysis: Analysis) -> list[str]:
    """Of what its verdicts rest on, for whoever has it put in a protocol."""
    signed, today = analysis.particulars.content, _of_verdicts(analysis)
    if not (changed := [_SUBJECTS[key] for key in today if today[key] != signed[key]]):
        return []
    message = _(
        "Changed after %(sample)s was signed: %(subjects)s. The protocol will print what was signed. "
        "To take the changes in, correct that analysis."
    )
    return [message % {"sample": analysis.label, "subjects": joined(changed)}]


def _of_verdicts(analysis: Analysis) -> Content:
    point = analysis.point
    return {
        "point": point.name,
        "limits": {
            limit.analyte: {"value_mg_m3": limit.value_mg_m3, "source": limit.source}
            for limit in point.limits.all()
            if limit.analyte in analysis.analytes
        },
        "decision_rule": analysis.act.decision_rule,
    }


def _of_registers(analysis: Analysis, room: RoomReading | None) -> Content:
    act, site = analysis.act, analysis.point.site
    customer = site.customer
    return {
        "customer": {"name": customer.name, "inn": customer.inn, "address": customer.address},
        "site": {"name": site.name, "address": site.address},
        **_of_verdicts(analysis),
        "sampled_by": act.sampled_by,
        "by_customer": act.by_customer,
        "received_at": act.received_at and act.received_at.astimezone(UTC).isoformat(),
        "field_equipment_ids": [each.pk for each in act.equipment],
        "room": _room(room),
        "blanks": [
            {"barcode": blank.barcode, "areas": blank.areas}
            for blank in act.blanks.filter(method=analysis.method).select_related("tube")
            if blank.areas
        ],
    }


def _instruments(analysis: Analysis, analysed_at: datetime) -> list[Content]:
    """One that has no verification blocks the signing."""
    used = [(each, analysed_at) for each in (analysis.instrument, analysis.syringe) if each]
    used += [(each, analysis.sampled_at) for each in analysis.act.equipment]
    return [_instrument(each, certificate) for each, at in used if (certificate := certificate_on(each, at))]


def _instrument(instrument: Instrument, certificate: Certificate) -> Content:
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
    return {"id": room.pk, "text": f"{text} ({room.room})" if room.room else text}


def joined(parts: Iterable[Any], separator: str = ", ") -> str:
    return separator.join(str(part) for part in parts if part)
