"""Unexposed tubes. The documents subtract nothing for them: one that shows peaks only warns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS
from labsys.records.compiled import compiled
from labsys.records.errors import Problem, refuse
from labsys.records.services import errors_under, lock, save_record, service
from labsys.ui.display import translate
from methods.calculator import calculate
from methods.sorbent.declaration import SorbentMethod
from methods.sorbent.registry import SORBENT_METHODS
from samples.acts.fields import analyte_name, present, require_areas, tidy_areas
from samples.acts.models import Act, Blank
from samples.tubes.custody import Claim, claim_tubes, record_custody, tidy_barcode
from samples.tubes.models import Stage

MAX_BLANKS = 20
MAX_BLANK_INJECTIONS = 4


@service(*ANALYSTS)
def save_blank(user: User, blank: Blank, *, barcode: str | None = None, version: int | None = None) -> Blank:
    """`barcode` None leaves the tube as it is."""
    act = lock(blank.act)
    if blank.pk and (lock(blank).act_id, lock(blank).method) != (blank.act_id, blank.method):
        raise refuse(_("The act and the method of a blank cannot be changed."), "method")
    if not blank.pk and act.blanks.filter(method=blank.method).count() >= MAX_BLANKS:
        raise refuse(_("An act may have at most %(count)d blanks for a method.") % {"count": MAX_BLANKS})
    require_areas(blank.areas, SORBENT_METHODS[blank.method], MAX_BLANK_INJECTIONS, "areas")
    blank.areas = tidy_areas(blank.areas)
    if barcode is not None and (barcode := tidy_barcode(barcode)) != blank.barcode:
        claims = [Claim(barcode, blank.method, act.number, "barcode")] if barcode else []
        held = [blank.tube.pk] if blank.tube and blank.tube.used_for == act.number else []
        blank.tube = claim_tubes(claims, freed=held).get(barcode)
    save_record(blank, version)
    if blank.tube:
        measured_at = timezone.now() if blank.areas else None
        record_custody(user, [(blank.tube.pk, act.number, {Stage.RECEIVED: act.received_at, Stage.SPENT: measured_at})])
    return blank


@service(*ANALYSTS)
def save_blanks(user: User, rows: Sequence[tuple[Blank, str, int | None]]) -> None:
    """Each row is a blank, its barcode and the version that was seen."""
    for index, (blank, barcode, version) in enumerate(rows):
        with errors_under(f"blanks.{index}"):
            save_blank(user, blank, barcode=barcode, version=version)


def analytes_with_peaks(method: str, areas: Mapping[str, list[Any]]) -> list[str]:
    answers = {key: calculate(f"{method}.blank", {"areas": present(areas, key)}) for key in areas}
    return [key for key, answer in answers.items() if answer["warnings"]]


@compiled
def blanks_of(act_id: int) -> QuerySet[Blank]:
    return Blank.objects.filter(act=act_id)


def blank_warnings(act: Act, method: SorbentMethod, blanks: Iterable[Blank]) -> list[Problem]:
    measured = [blank for blank in blanks if blank.method == method.key and blank.areas]
    messages = []
    if len(measured) < method.min_blanks:
        message = _("The method asks for %(needed)d unexposed tubes in each batch; recorded: %(count)d.")
        messages.append(message % {"needed": method.min_blanks, "count": len(measured)})
    if shown := {key: None for blank in measured for key in analytes_with_peaks(method.key, blank.areas)}:
        warning = translate("The unexposed tube shows peaks. Nothing is subtracted from the results.")
        messages.append(f"{', '.join(map(analyte_name, shown))}. {warning}")
    url = reverse("act-blanks", args=[act.pk, method.key])
    return [Problem(message, code="blanks", remedy_url=url, remedy=_("Open the blanks")) for message in messages]
