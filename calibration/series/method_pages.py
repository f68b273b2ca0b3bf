"""The page of each air method: what its document prescribes, and what the laboratory has set."""

from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.http import Http404
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.generic import TemplateView

from calibration.series.models import kinds_of
from calibration.series.overview import calibrations_in_use
from calibration.series.settings import MethodSettings, settings_of
from calibration.series.standing import events_that
from labsys.accounts.roles import EVERYONE
from labsys.laboratory.models import MethodValidity
from labsys.laboratory.services import method_blockers
from labsys.ui.badges import Badge
from labsys.ui.display import number
from methods.sorbent.declaration import MEDIA, Condition, Sampling, SorbentMethod
from methods.sorbent.registry import SORBENT_METHODS


def _span(low: Decimal | int | None, high: Decimal | int | None) -> str:
    if low is None or high is None:
        return f"≤ {number(high)}" if high is not None else f"≥ {number(low or 0)}"
    return number(low) if low == high else f"{number(low)}–{number(high)}"


def _conditions(conditions: Iterable[Condition]) -> list[tuple[str, str]]:
    """A quantity that is given in two units takes one line."""
    lines: dict[str, list[str]] = {}
    for each in conditions:
        lines.setdefault(_(each.title), []).append(f"{_span(each.low, each.high)} {_(each.unit)}")
    return [(title, first + "".join(f" ({each})" for each in others)) for title, (first, *others) in lines.items()]


def _sampling(sampling: Sampling) -> tuple[str, str]:
    words = {"tubes": _span(sampling.min_tubes, sampling.max_tubes), "minutes": sampling.period_min}
    if sampling.period_min is None:
        return _(MEDIA[sampling.medium]), _("tubes: %(tubes)s") % words
    if sampling.period_is_maximum:
        return _(MEDIA[sampling.medium]), _("tubes: %(tubes)s, within %(minutes)s min") % words
    return _(MEDIA[sampling.medium]), _("tubes: %(tubes)s, over %(minutes)s min from first to last") % words


def _time(span: timedelta | None, where: str = "") -> str:
    if span is None:
        return ""
    unit, text = (timedelta(days=1), _("%(count)s d")) if span.days else (timedelta(hours=1), _("%(count)s h"))
    count = number(Decimal(f"{span / unit:g}"))
    return f"{text % {'count': count}} {_(where) if where else ''}".strip()


def _procedure(method: SorbentMethod) -> list[tuple[str, Any]]:
    recipe = method.recipe
    lines = [
        (_("Sorbent"), _(method.sorbent)),
        (_("Cooling while sampling"), method.sampled_on_ice and _("on ice")),
        (_("Sampled tubes keep"), _time(method.tube_keeps, method.tube_storage)),
        (_("Unexposed tubes in a batch"), method.min_blanks and f"≥ {method.min_blanks}"),
        (_("Solvent"), method.solvent and _(method.solvent)),
        (_("Desorption takes"), _time(method.desorption_time)),
        (_("Injections of an extract"), " / ".join(map(str, dict.fromkeys(method.injections)))),
        (_("Standards in a calibration"), _span(method.standards[0], method.standards[1] if recipe else None)),
        (_("Stock solution keeps"), recipe and _time(recipe.stock_keeps)),
        (_("Calibration coefficient"), "K = S / C" if method.inverse_coefficient else "K = C / S"),
        (_("Conditions of the run"), method.run_conditions and _(method.run_conditions)),
    ]
    return [(label, value) for label, value in lines if value]


def _changes(method: SorbentMethod) -> list[tuple[str, str]]:
    titles = {"ends": _("Ends a calibration"), "check": _("Calls for a stability check"), "warn": _("Gives a warning")}
    lines = []
    for consequence, title in titles.items():
        causes = [str(each.label) for each in events_that(method, consequence)]
        causes += [_("Another solvent lot")] if method.changes["reagent_lot"] == consequence else []
        causes += [_("A failed stability check")] if consequence == "ends" else []
        lines += [(title, "\n".join(causes))] if causes else []
    return lines


def _summary(settings: MethodSettings) -> dict[str, Any]:
    method = settings.method
    ranges = {_(each.name): settings.range_mg_m3(each.key) for each in method.analytes}
    if method_blockers(method.key, timezone.now()):
        badge = Badge(_("Not valid today"), "bad")
    elif settings.contradicted or not any(ranges.values()):
        badge = Badge(_("Needs setting up"), "bad")
    elif any(each.awaits_confirmation and each.value is not None for each in settings.states.values()):
        badge = Badge(_("Has rules to confirm"), "warn")
    else:
        badge = Badge(_("Ready for use"), "good")
    return {
        "method": method,
        "badge": badge,
        "ranges": [(name, bounds and _span(*bounds)) for name, bounds in ranges.items()],
        "media": [_(MEDIA[each]) for each in method.media],
    }


class MethodList(TemplateView):
    roles = EVERYONE
    title = gettext_lazy("Air methods")
    template_name = "calibration/series/methods.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(methods=[_summary(settings_of(key)) for key in SORBENT_METHODS])


class MethodPage(TemplateView):
    roles = EVERYONE
    template_name = "calibration/series/method.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        if kwargs["method"] not in SORBENT_METHODS:
            raise Http404
        settings = settings_of(kwargs["method"])
        method = settings.method
        sections = [
            (_("Sampling"), [*map(_sampling, method.sampling), *_conditions(method.sampling_conditions)]),
            (_("Conditions in the laboratory"), _conditions(method.room_conditions)),
            (_("Procedure"), _procedure(method)),
            (_("Life of a calibration"), _changes(method)),
            (_("Guide retention times, min"), [(_(name), time) for name, time in method.guide_retention_min.items()]),
        ]
        return super().get_context_data(
            **_summary(settings),
            sections=[(title, lines) for title, lines in sections if lines],
            volumes=[(_span(*row.concentration_mg_m3), _span(*row.volume_dm3)) for row in method.volume_advice],
            periods=MethodValidity.objects.filter(method=method.key).order_by("valid_from"),
            states=list(settings.states.values()),
            in_use=calibrations_in_use(method=method.key),
            kinds=kinds_of(method),
        )
