from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import MANAGERS, Role
from labsys.laboratory.models import Laboratory, MethodValidity
from labsys.laboratory.scope import current_laboratory, local_date
from labsys.records.compiled import compiled
from labsys.records.errors import Problem
from labsys.records.services import save_record, service, validate
from labsys.ui.display import display
from methods.documents import DOCUMENTS


@service(*MANAGERS)
def save_laboratory(user: User, laboratory: Laboratory, *, version: int | None = None) -> Laboratory:
    if laboratory.pk:
        return save_record(laboratory, version)
    laboratory.pk = 1
    validate(laboratory)
    laboratory.save(force_insert=True)
    return laboratory


@service(Role.QA_MANAGER)
def save_method_validity(user: User, validity: MethodValidity, *, version: int | None = None) -> MethodValidity:
    return save_record(validity, version)


@compiled
def _periods(method: str) -> QuerySet[MethodValidity, Any]:
    return MethodValidity.objects.filter(method=method).values_list("valid_from", "valid_until")


def method_blockers(method: str, at: datetime | date) -> list[Problem]:
    day = local_date(at)
    periods = _periods(method)
    if not periods or any((start or day) <= day <= (end or day) for start, end in periods):
        return []
    message = _("%(method)s was not valid on %(day)s.") % {"method": DOCUMENTS[method].designation, "day": display(day)}
    remedy = _("Record its validity")
    return [Problem(message, code="method_not_valid", remedy_url=reverse("method-validity"), remedy=remedy)]


def laboratory_blockers() -> list[Problem]:
    """A protocol is frozen, so it cannot be issued first and get its letterhead later."""
    if current_laboratory().is_set_up:
        return []
    message = _("The laboratory's name and address, which every protocol carries, have not been entered.")
    return [Problem(message, code="no_laboratory", remedy_url=reverse("laboratory"), remedy=_("Enter them"))]
