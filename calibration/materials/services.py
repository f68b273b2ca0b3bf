from collections.abc import Iterable
from datetime import date, datetime

from django.utils.translation import gettext as _

from calibration.materials.models import Material
from labsys.accounts.models import User
from labsys.accounts.roles import KEEPERS
from labsys.laboratory.scope import local_date
from labsys.records.errors import Problem, refuse
from labsys.records.services import require_not_future, save_record, service
from labsys.ui.badges import Badge, expiry_badge
from labsys.ui.display import display


@service(*KEEPERS)
def save_material(user: User, material: Material, *, version: int | None = None) -> Material:
    require_not_future(material.made_on, "made_on")
    if material.value is not None and not material.unit:
        raise refuse(_("Choose the unit of the certified value."), "unit")
    return save_record(material, version)


def material_blockers(materials: Iterable[Material | None], at: datetime | date) -> list[Problem]:
    day = local_date(at)
    return [
        Problem(fault, code="material_not_valid", remedy_url=each.get_absolute_url(), remedy=_("Open the lot"))
        for each in materials
        if each and (fault := _fault(each, day))
    ]


def _fault(material: Material, day: date) -> str:
    words = {"material": material, "day": display(day), "end": display(material.expires_on)}
    if material.expires_on < day:
        return _("%(material)s expired on %(end)s, before the work of %(day)s.") % words
    if material.withdrawn_on and material.withdrawn_on <= day:
        return _("%(material)s was no longer in use on %(day)s.") % words
    if material.made_on and day < material.made_on:
        return _("%(material)s had not yet been made on %(day)s.") % words
    return ""


def status_badge(material: Material) -> Badge:
    if material.withdrawn_on and material.withdrawn_on <= local_date():
        return Badge(_("Out of use"))
    return expiry_badge(material.expires_on)
