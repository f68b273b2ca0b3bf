"""The rules that hold for every kind of record, tried on a stand-in that keeps its areas in memory."""

import json
from dataclasses import replace
from decimal import Decimal

import pytest
from django.urls import reverse

from calibration.chromatograms import services, sources
from calibration.chromatograms.changes import Edit, change_peaks
from calibration.chromatograms.receivers import RECEIVERS, Choice, Receiver, Slot, Target, Wanted
from calibration.materials.models import Material
from labsys.records.errors import Refusal
from tests.support import factories
from tests.support.chromatograms import signal_of, table_file, trace_file

BENZENE = Target("benzene", "Benzene", retention_s=60)


class StandIn(Receiver):
    model = Material

    def __init__(self):
        self.areas, self.is_draft = {}, True
        self.wants = Wanted([BENZENE], "vendor", "mV·s", factories.instrument())

    def editable(self, record):
        return self.is_draft

    def slots(self, record):
        return [Slot(key, f"Injection {key}", self.areas.get(key, {})) for key in "123"]

    def wanted(self, record, slot, form):
        return self.wants

    def store(self, record, taken, user):
        self.areas |= {key: one.areas for key, one in taken.items()}
        sources.sync(record, user)

    def held(self):
        return {key: areas["benzene"] for key, areas in self.areas.items()}


@pytest.fixture
def owner(db, monkeypatch):
    monkeypatch.setitem(RECEIVERS, "materials.material", receiver := StandIn())
    return receiver


@pytest.fixture
def record(db):
    return factories.material()


@pytest.fixture
def give(technician, owner, record):
    def assign(*files):
        signals = [signal_of(technician, data, instrument=owner.wants.instrument) for data in files]
        sources.assign(record, {str(n): Choice(signal) for n, signal in enumerate(signals, 1)}, technician)
        return signals

    return assign


def code_of(refused):
    return refused.value.problems[0].code


def test_areas_are_converted_to_the_calibrations_unit_and_linked_to_their_file(give, owner, record):
    first, _ = give(table_file({60: "1.5"}, "mV·min"), table_file({61: 2500}, "µV·s"))
    assert owner.held() == {"1": 90, "2": Decimal("2.5")}
    source = sources.sources_of(record)["1"]
    assert (source.signal, source.origin, source.unit) == (first, "vendor", "mV·s")
    assert first in sources.signals_of(record)
    assert sources.retention_times(record) == {"benzene": Decimal("60.5")}


@pytest.mark.parametrize(
    ("second", "code"),
    [
        (lambda: table_file({60: 5}, "pA·s"), "mixed_units"),
        (lambda: table_file({60: 5}, ""), "unit_unknown"),
        (lambda: trace_file({60: 5}), "mixed_origin"),
        (lambda: table_file({200: 5}), "peak_not_found"),
        (lambda: table_file({60: 7}), "used_twice"),
    ],
)
def test_one_unfit_file_keeps_all_out(give, owner, record, second, code):
    with pytest.raises(Refusal, match="Injection 2") as refused:
        give(table_file({60: 7}), second())
    assert (code_of(refused), owner.areas, sources.sources_of(record)) == (code, {}, {})


def test_a_stated_unit_is_remembered_for_the_instrument(technician, give, owner):
    unstated = signal_of(technician, table_file({60: 2}, ""), instrument=owner.wants.instrument).chromatogram
    services.answer_question(technician, unstated, "area_unit_of_peak_table", "mV·min")
    give(table_file({60: 2}, ""), table_file({60: 3}, ""))
    assert owner.held() == {"1": 120, "2": 180}


def test_the_first_file_of_a_new_calibration_binds_the_others(give, owner, record):
    owner.wants = Wanted([BENZENE])
    with pytest.raises(Refusal) as refused:
        give(trace_file({60: 100}), table_file({60: 100}))
    assert code_of(refused) == "mixed_origin"

    give(trace_file({60: 100}), trace_file({60: 200_000}, "µV"))
    assert [round(area) for area in owner.held().values()] == [100, 200]
    assert sources.blockers(record) == []
    owner.areas["3"] = {"benzene": Decimal(150)}
    assert [problem.code for problem in sources.blockers(record)] == ["mixed_origin"]


def test_a_manual_change_reaches_a_draft_and_leaves_a_signed_record_on_its_revision(technician, give, owner, record):
    owner.wants = replace(owner.wants, origin="own")
    [signal] = give(trace_file({60: 1000}))
    change_peaks(technician, signal, Edit("split", peak=1, at_s=Decimal(62)), reason="Shoulder")
    trimmed = owner.held()["1"]
    assert (float(trimmed), sources.sources_of(record)["1"].manual) == (pytest.approx(909, abs=5), True)

    owner.is_draft = False
    change_peaks(technician, signal, Edit("reset"), reason="No shoulder after all")
    assert (owner.held()["1"], sources.sources_of(record)["1"].peak_set.number) == (trimmed, 2)
    assert [problem.code for problem in sources.blockers(record)] == ["stale_areas"]
    with pytest.raises(Refusal):
        give(trace_file({60: 5}))


def test_a_draft_whose_peak_was_dropped_cannot_be_signed(technician, give, owner, record):
    [signal] = give(table_file({60: 7, 200: 1}))
    change_peaks(technician, signal, Edit("drop", "vendor", peak=1), reason="A spike")
    assert (owner.held(), [problem.code for problem in sources.blockers(record)]) == ({"1": 7}, ["peak_not_found"])


def test_saving_releases_what_was_typed_over_and_retakes_the_rest(technician, give, owner, record):
    give(table_file({60: 7}), table_file({60: 8}))
    owner.areas["1"] = {"benzene": Decimal(70)}
    owner.wants = replace(owner.wants, unit="µV·s")
    sources.sync(record, technician)
    assert (owner.held(), list(sources.sources_of(record))) == ({"1": 70, "2": 8000}, ["2"])


def test_a_page_cannot_claim_a_file_for_numbers_that_it_did_not_give(technician, owner, record):
    signal = signal_of(technician, table_file({60: 7}))
    posted = {"area-source:1": json.dumps({"signal": signal.pk, "areas": {"benzene": 99}})}
    owner.areas["1"], owner.is_draft = {"benzene": Decimal(99)}, False
    with pytest.raises(Refusal) as refused:
        sources.sync(record, technician, posted)
    assert (code_of(refused), sources.sources_of(record)) == ("stale_areas", {})
    owner.is_draft = True
    sources.sync(record, technician, posted)
    assert owner.held() == {"1": 7}
    with pytest.raises(Refusal):
        sources.sync(record, technician, {"area-source:1": '{"signal": 1e99}'})


def test_a_peak_is_pointed_at_once_for_all_the_files_of_an_unsaved_page(technician, pages, owner):
    owner.wants = Wanted([Target("benzene", "Benzene")])
    first, second = (signal_of(technician, table_file({30: 900, time: area})) for time, area in ((60, 7), (61, 8)))

    def take(slot, choice, **others):
        posted = {"area-kind": "materials.material", "area-slot": slot, "area-choice": json.dumps(choice), **others}
        return pages(technician).post(reverse("chromatogram-take"), posted).json()

    asked = take("1", {"signal": first.pk})["question"]
    assert (asked["text"], [each["value"] for each in asked["choices"]]) == ("Which peak is “Benzene”?", ["30", "60"])
    taken = take("1", {"signal": first.pk, "pointed_at": {"benzene": ["60"]}})
    later = take("2", {"signal": second.pk}, **{"area-source:1": taken["token"]})
    assert [each["values"]["benzene"]["area"] for each in (taken, later)] == ["7", "8"]


def test_api_lists_slots_and_fills_them(technician, auditor, api, owner, record):
    reference = {"record_type": "materials.material", "record_id": record.pk}
    assert [slot["key"] for slot in api(auditor).get("/api/v1/area-slots/", reference).json()] == ["1", "2", "3"]
    signal = signal_of(technician, table_file({60: "0.25"}, "mV·min"))
    body = {"assignments": [{**reference, "slot": "2", "signal": signal.pk}]}
    assert api(auditor).post("/api/v1/area-assignments/", body).status_code == 403
    [source] = api(technician).post("/api/v1/area-assignments/", body).json()
    assert (source["slot"], source["signal"], source["areas"], owner.held()) == (
        "2",
        signal.pk,
        {"benzene": 15},
        {"2": 15},
    )
