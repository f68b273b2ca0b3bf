from typing import Any

from django.db.models import OuterRef, Subquery
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.channels.standing import calibration_blockers, standings_at
from labsys.accounts.roles import ANALYSTS
from labsys.ui.badges import Badge, outcome_badge
from labsys.ui.forms import Form
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, FormPage, RecordFormPage
from samples.condensate.presentation import result_context
from samples.streams import computing, services, trends
from samples.streams.forms import CycleFilter, StreamForm, TrendForm
from samples.streams.models import Cycle, Stream

SHOWN_CYCLES = 8
BRIEF = ("stream", "measured_at", "status", "flags", "molar_mass")


def cycle_badge(cycle: Cycle) -> Badge | None:
    return Badge(_("Flagged"), "warn") if cycle.flags and cycle.status == "accepted" else outcome_badge(cycle.status)


def _brief(cycles: Any) -> list[tuple[Cycle, Badge | None, str]]:
    shown = cycles.only(*BRIEF).order_by("-measured_at")[:SHOWN_CYCLES]
    return [(cycle, cycle_badge(cycle), computing.flag_words(cycle.flags)) for cycle in shown]


class StreamList(ListPage):
    title = _("Streams")
    empty_text = _("Add a stream for each process chromatograph. The instrument then posts its cycles to the API.")
    queryset = Stream.objects.select_related("instrument", "customer").annotate(
        last_at=Subquery(Cycle.objects.filter(stream=OuterRef("pk")).order_by("-measured_at").values("measured_at")[:1])
    )
    ordering = ["name"]
    search_fields = Stream.SEARCHED
    actions = [Link(_("Add a stream"), "stream-new")]
    columns = [
        Column(_("Place of sampling"), "name", link=True),
        Column(_("Customer"), "customer"),
        Column(_("Chromatograph"), "instrument"),
        Column(_("Latest cycle"), "last_at"),
    ]


class StreamPage(DetailPage):
    queryset = Stream.objects.select_related("instrument", "customer")
    template_name = "samples/streams/stream.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        stream = self.object
        form, standings = TrendForm(self.request.GET, stream), standings_at(stream.instrument, timezone.now())
        context = {"form": form, "latest": _brief(stream.cycles)}
        if form.is_valid():
            quantity, basis, since, until = form.asked()
            buckets = trends.trend(stream, quantity, basis, since, until)
            unit = _("g/mol") if quantity == trends.MOLAR_MASS else "%"
            context |= {
                "figure": trends.figure(buckets, str(unit)) if buckets else None,
                "count": sum(each.count for each in buckets),
                "flagged_count": sum(each.flagged for each in buckets),
                "flagged": _brief(stream.cycles.exclude(flags=[]).filter(measured_at__range=(since, until))),
            }
        problems = calibration_blockers(stream.instrument, standings, {"B", *standings})
        return super().get_context_data(problems=problems, **context, **kwargs)


class StreamEdit(RecordFormPage):
    roles = ANALYSTS
    form_class = StreamForm
    new_title = _("New stream")
    list_url = "streams"
    save = staticmethod(services.save_stream)


class CycleList(ListPage):
    title = _("Cycles")
    empty_text = _("No process chromatograph has posted a cycle yet.")
    queryset = Cycle.objects.select_related("stream").only(*BRIEF, "stream__name")
    ordering = ["-measured_at"]
    filterset_class = CycleFilter
    columns = [
        Column(_("Measured at"), "measured_at", sort="measured_at", link=True),
        Column(_("Stream"), "stream"),
        Column(_("Molar mass, g/mol"), lambda cycle: cycle.molar_mass and round(cycle.molar_mass, 2), numeric=True),
        Column(_("Outcome"), cycle_badge),
        Column(_("Why it is flagged"), lambda cycle: computing.flag_words(cycle.flags)),
    ]


class CyclePage(DetailPage):
    queryset = Cycle.objects.select_related("stream__instrument", "posted_by")
    template_name = "samples/streams/cycle.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        cycle = self.object
        calibrations = computing.calibrations_of(cycle)
        computed = computing.Computer().compute(cycle, calibrations)
        shown = result_context(computed.given, computed.answer) if computed.given else {"output": computed.answer}
        return super().get_context_data(
            badge=cycle_badge(cycle),
            flags=computing.flag_words(cycle.flags),
            gaps=computed.gaps,
            calibrations=calibrations.values(),
            analysis=services.analysis_of(cycle),
            **shown,
            **kwargs,
        )


class TakeCycle(FormPage):
    roles = ANALYSTS
    form_class = Form
    title = submit_label = _("Take for approval")
    intro = _("The cycle becomes a numbered analysis. Once that is submitted and approved, its protocol is issued.")

    def get_record(self) -> Cycle:
        return get_object_or_404(Cycle, pk=self.kwargs["pk"])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(subtitle=f"{self.record.stream}, {self.record}", **kwargs)

    def perform(self, form: Any) -> Any:
        return services.take_cycle(self.user, self.record)
