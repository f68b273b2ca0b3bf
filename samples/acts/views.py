from copy import copy
from typing import Any

import django_filters
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Prefetch
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _

from calibration.chromatograms.receivers import assign_url
from labsys.accounts.roles import ANALYSTS, allow
from labsys.records.fields import fold, folded
from labsys.records.models import State
from labsys.ui.badges import Badge
from labsys.ui.fields import NumberField
from labsys.ui.filters import FilterSet, FromDay, ToDay, search
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, FormPage, safe_next
from labsys.ui.sections import sections_of
from methods.sorbent.registry import SORBENT_METHODS
from samples.acts.blank_form import BlanksForm
from samples.acts.blanks import analytes_with_peaks, save_blanks
from samples.acts.fields import analyte_name
from samples.acts.grid import ActForm, Sample
from samples.acts.models import Act
from samples.acts.places import sites_of
from samples.air.lists import deadline_of
from samples.air.models import Analysis, Progress, SampleTube
from samples.air.review import results_in_words
from samples.air.services import MAX_SAMPLES_AT_ONCE, save_act_with_samples
from samples.air.sheet import standing_badge
from samples.air.starting import act_like, named_in, planned_tubes
from samples.customers.models import Customer, Point

MAX_SUGGESTIONS = 300
SEARCHED = ["number", "site__customer__name", "site__name"]
_ACTS = Act.objects.select_related("site__customer")


class ActFilter(FilterSet):
    customer = django_filters.ModelChoiceFilter("site__customer", label=_("Customer"), queryset=Customer.objects.all())
    created_from = FromDay("created_at")
    created_to = ToDay("created_at")

    class Meta:
        model = Act
        fields: list[str] = []


def _live(act: Act) -> list[Analysis]:
    return list(act.analyses.all())


def _standing(act: Act) -> Badge:
    states = {analysis.state for analysis in _live(act)}
    if State.DRAFT in states or not states:
        return Badge(_("In work") if states else _("No samples"))
    if State.SUBMITTED in states:
        return Badge(_("Awaits approval"), "info")
    return Badge(_("Awaits its protocol"), "warn") if State.APPROVED in states else Badge(_("Protocol issued"), "good")


class ActList(ListPage):
    title = _("Sampling acts")
    empty_text = _("An act holds the samples of one visit to one site, and they get one protocol.")
    queryset = _ACTS.prefetch_related(
        Prefetch("analyses", Analysis.objects.current().only("act", "state", "number", "sampled_at"))
    )
    search_fields = SEARCHED
    filterset_class = ActFilter
    actions = [Link(_("Draw up an act"), "act-new")]
    columns = [
        Column(_("Number"), "number", sort="pk", link=True),
        Column(_("Sampled"), lambda act: min((analysis.sampled_at for analysis in _live(act)), default=None)),
        Column(_("Customer"), "site.customer.name", sort=folded("site__customer__name")),
        Column(_("Site"), "site.name", sort=folded("site__name")),
        Column(_("Samples"), lambda act: len({analysis.number for analysis in _live(act)}), numeric=True),
        Column(_("State"), _standing),
    ]


class ActPage(DetailPage):
    queryset = _ACTS.select_related("aspirator", "barometer", "thermometer")
    template_name = "samples/acts/act.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        act = self.object
        shown = act.analyses.exclude(state=State.SUPERSEDED).select_related("point").prefetch_related("results")
        analyses, blanks = list(shown.order_by("number", "pk")), list(act.blanks.select_related("tube"))
        drafts = [analysis for analysis in analyses if analysis.is_draft]
        used = {each.method for each in analyses} | {each.method for each in blanks}
        return super().get_context_data(
            rows=[(each, results_in_words(each), standing_badge(each), deadline_of(each)) for each in analyses],
            has_drafts=bool(drafts),
            has_ready=any(each.status in (Progress.ACCEPTED, Progress.PENDING) for each in drafts),
            has_submitted=any(analysis.state == State.SUBMITTED for analysis in analyses),
            assign_url=assign_url(drafts, act.get_absolute_url()),
            blanks=[
                (method, [(each, list(map(analyte_name, analytes_with_peaks(key, each.areas)))) for each in own])
                for key, method in SORBENT_METHODS.items()
                if key in used
                for own in [[blank for blank in blanks if blank.method == key]]
            ],
            sections=sections_of(self.request, act),
            **kwargs,
        )


class ActEdit(FormPage):
    """A new act may start from the one named by `like`."""

    roles = ANALYSTS
    template_name = "samples/acts/act_form.html"
    success_message = _("Saved.")
    form: ActForm

    def get_record(self) -> Act | None:
        return get_object_or_404(_ACTS, pk=self.kwargs["pk"]) if "pk" in self.kwargs else None

    def get_form(self, form_class: Any = None) -> ActForm:
        model = None if self.record else named_in(self.request.GET, "like", _ACTS)
        act = copy(self.record) if self.record else act_like(model) if model else Act()
        samples = self._stored() if self.record else self._planned(model) if model else []
        self.form = ActForm(act=act, samples=samples, **self.get_form_kwargs())
        return self.form

    def _stored(self) -> list[Sample]:
        """A form that comes back may hold a sample that has been submitted since."""
        tubes = Prefetch("tubes", SampleTube.objects.select_related("tube"))
        analyses = self.record.analyses.select_related("point").prefetch_related(tubes).order_by("number")
        shown = analyses if self.request.POST else analyses.filter(state=State.DRAFT)[: MAX_SAMPLES_AT_ONCE - 1]
        return [(analysis, list(analysis.tubes.all())) for analysis in shown]

    @staticmethod
    def _planned(model: Act) -> list[Sample]:
        earlier = {each.number: each for each in model.analyses.current().select_related("point").order_by("pk")}
        return [
            (Analysis(point=each.point, method=each.method, expected_mg_m3=each.expected_mg_m3), planned_tubes(each))
            for each in list(earlier.values())[: MAX_SAMPLES_AT_ONCE - 1]
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        self.title = str(self.record or _("New sampling act"))
        context = super().get_context_data(**kwargs)
        if isinstance(self.stale, Analysis):
            self.form.accept_version(self.stale)
            context["seen"]["version"] = self.version
        return context

    def back_url(self) -> str:
        return safe_next(self.request, self.record or "acts")

    def field_name(self, path: str) -> str:
        return self.form.field_at(path)

    def perform(self, form: ActForm) -> Act:
        changes, reason = form.changes(), form.cleaned_data.get("reason", "")
        # A slip in a known point's name makes another point, whose results are compared with no limit.
        added = {fold(data["point"].name): data["point"].name for *_seen, data in changes if not data["point"].pk}
        act = save_act_with_samples(self.user, form.act, changes, version=self.version, reason=reason)
        if added:
            message = _("New points were added, with no limits yet: %(points)s. If a name is mistyped, edit the act.")
            messages.warning(self.request, message % {"points": "; ".join(added.values())})
        return act


class BlanksEdit(FormPage):
    roles = ANALYSTS
    template_name = "samples/acts/blanks_form.html"
    title = _("Blank tubes")
    intro = _("Unexposed tubes that travelled with the samples. Enter 0 where a blank shows no peak.")
    success_message = _("Saved.")
    form: BlanksForm

    def get_record(self) -> Act:
        return get_object_or_404(Act, pk=self.kwargs["pk"])

    def get_form(self, form_class: Any = None) -> BlanksForm:
        if self.kwargs["method"] not in SORBENT_METHODS:
            raise Http404
        self.form = BlanksForm(act=self.record, method=SORBENT_METHODS[self.kwargs["method"]], **self.get_form_kwargs())
        return self.form

    def field_name(self, path: str) -> str:
        return self.form.field_at(path)

    def perform(self, form: BlanksForm) -> Act:
        save_blanks(self.user, form.changes())
        return self.record


@allow(*ANALYSTS)
def suggestions(request: HttpRequest) -> HttpResponse:
    """What is known of the customer and the site being typed, for the lists under those fields."""
    customer, site = (request.GET.get(name, "").replace("\0", "").strip()[:300] for name in ("customer", "site"))
    sites = list(sites_of(customer))
    chosen = [each for each in sites if each.name == site] or sites
    lists = {
        "known-customers": search(Customer.objects.all(), ["name"], "" if sites else customer)[:MAX_SUGGESTIONS],
        "known-sites": sites,
        "known-points": Point.objects.filter(site__in=chosen)[:MAX_SUGGESTIONS],
    }
    return render(request, "samples/acts/suggestions.html", {"lists": lists})


@allow(*ANALYSTS)
def recommended_volume(request: HttpRequest) -> HttpResponse:
    """For one row of the grid, whose fields bear that row's prefix."""
    given = {name.rpartition("-")[2]: value for name, value in request.GET.dict().items()}
    try:
        expected = NumberField(positive=True).clean(given.get("expected_mg_m3"))
        volume = SORBENT_METHODS[given.get("method", "")].recommended_volume_dm3(expected)
    except (ValidationError, KeyError):
        volume = None
    return render(request, "samples/acts/volume.html", {"volume": volume})
