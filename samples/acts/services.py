from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from labsys.accounts.models import User
from labsys.accounts.roles import ANALYSTS
from labsys.laboratory.numbering import next_numbers
from labsys.laboratory.scope import local_date
from labsys.records.errors import refuse
from labsys.records.models import VALID_STATES, State
from labsys.records.services import lock, require_not_future, require_reason, save_record, service, validate
from labsys.ui.display import display
from samples.acts.models import EQUIPMENT, Act
from samples.tubes.custody import record_custody
from samples.tubes.models import Stage

HEADER = ("sampled_by", "witness", "by_customer", *EQUIPMENT, "received_at", "decision_rule", "note")


def number_acts(acts: Sequence[Act]) -> None:
    year = local_date().year
    for act, number in zip(acts, next_numbers(f"act {year}", len(acts)) if acts else (), strict=True):
        act.number = f"{number}/{year % 100:02}"


@service(*ANALYSTS)
def save_act(user: User, act: Act, *, version: int | None = None, reason: str = "") -> Act:
    store_act(user, act, version, reason)
    require_consistent(act)
    return act


def store_act(user: User, act: Act, version: int | None, reason: str) -> None:
    """Signed analyses keep their own copy of the act, so a later change needs a reason and does not reach them."""
    require_not_future(act.received_at, "received_at")
    for name in EQUIPMENT:
        if (instrument := getattr(act, name)) and instrument.is_chromatograph:
            raise refuse(_("A chromatograph is not sampling equipment."), name)
    if not act.pk:
        validate(act)
        number_acts([act])
        act.save()
        return
    stored = lock(act, version or act.version)
    if _values(stored) == _values(act):
        return
    if has_signed_analyses(act):
        require_reason(reason)
    save_record(act, version)
    if act.received_at and act.received_at != stored.received_at:
        _receive_tubes(user, act)


def has_signed_analyses(act: Act) -> bool:
    return bool(act.pk) and act.analyses.filter(state__in=[State.SUBMITTED, *VALID_STATES]).exists()


def require_consistent(act: Act) -> None:
    """A sample that is being corrected is judged by its correction."""
    live = act.analyses.current().exclude(corrections__state__in=[State.DRAFT, State.SUBMITTED])
    if stray := live.exclude(point__site=act.site).first():
        message = _("%(sample)s was taken at another site. All the samples of an act are from one site.")
        raise refuse(message % {"sample": stray}, "site")
    if act.received_at and (late := live.filter(sampled_at__gt=act.received_at).first()):
        message = _("%(sample)s was taken on %(time)s, which is later.")
        raise refuse(message % {"sample": late, "time": display(late.sampled_at)}, "received_at")


def _values(act: Act) -> list[Any]:
    return [act.serializable_value(name) for name in ("site", *HEADER)]


def _receive_tubes(user: User, act: Act) -> None:
    exposed = act.analyses.current().filter(tubes__tube__isnull=False).values_list("tubes__tube", "number")
    blanks = act.blanks.filter(tube__isnull=False).values_list("tube", "act__number")
    record_custody(user, [(tube, use, {Stage.RECEIVED: act.received_at}) for tube, use in [*exposed, *blanks]])
