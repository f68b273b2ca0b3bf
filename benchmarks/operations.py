"""Single requests, one at a time. Each figure is a median, after a first request that is not counted."""

import random
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from statistics import median
from typing import Any

import pypdfium2

from benchmarks.clients import Answer, Failed, wait_until
from benchmarks.figures import Figure, time_figure
from benchmarks.server import Server
from benchmarks.work import Work
from demo import condensate_traces as truth
from methods.readers import writers

# A name, who opens it, its address, and its target in seconds.
Page = tuple[str, str, str, float | None]
PAGES: list[Page] = [
    ("list of 50 samples", "technician", "/air/analyses/", 0.04),
    ("list, filtered", "technician", "/air/analyses/?state=reported&method=aromatics&customer={customer}", 0.04),
    ("list, searched by words", "technician", "/air/analyses/?q=вымышленный ИСТОЧНИК 0003", 0.04),
    # Three digits begin more than a page of numbers in the small laboratory too, so that like is compared with like.
    ("list, searched by number", "technician", "/air/analyses/?q=123", 0.04),
    ("list, half way through", "technician", "/air/analyses/?page={middle_page}", 0.04),
    ("dashboard of a technician", "technician", "/", 0.1),
    ("dashboard of a QA manager", "qa_manager", "/", 0.1),
    ("control chart", "qa_manager", "/charts/{chart}/", 0.1),
    ("the floor: a page that only knows who is signed in", "technician", "/search/", None),
    ("all charts", "qa_manager", "/charts/", None),
    ("a sample", "technician", "/air/analyses/{analysis}/", None),
    ("a new sample's form", "technician", "/air/analyses/new/", None),
    ("worklist", "technician", "/air/worklist/", None),
    ("sampling acts", "technician", "/air/acts/", None),
    ("an act", "technician", "/air/acts/{act}/", None),
    ("tubes", "technician", "/air/tubes/", None),
    ("a sampling point", "technician", "/customers/points/{point}/", None),
    ("protocols", "technician", "/protocols/", None),
    ("protocols, searched", "technician", "/protocols/?q=1234", None),
    ("a protocol", "technician", "/protocols/{protocol}/", None),
    ("search everywhere", "technician", "/search/?q=1234", None),
    ("audit trail", "qa_manager", "/audit/", None),
    ("schedule", "technician", "/schedule/", None),
    ("a stream", "qa_manager", "/streams/{stream}/", None),
]


def address(path: str, landmarks: dict[str, Any]) -> str:
    return path.format(**landmarks, middle_page=landmarks["samples"] // 100)


def _median_s(request: Callable[[], Answer], runs: int) -> float:
    return median([request().seconds for _ in range(runs + 1)][1:])


def page_times(servers: list[Server], pages: list[Page], runs: int) -> dict[str, list[float]]:
    """For each page, its time on each server. They take turns, so that a slow spell of the machine meets both."""
    browsers = [{who: each.browser(who) for who in ("technician", "qa_manager")} for each in servers]
    times = {}
    for name, who, path, _target in pages:
        asked = [
            (signed_in[who], address(path, each.landmarks)) for signed_in, each in zip(browsers, servers, strict=True)
        ]
        rounds = [[browser.get(url).seconds for browser, url in asked] for _ in range(runs + 1)]
        times[name] = [median(column) for column in zip(*rounds[1:], strict=True)]
    return times


def air_work(server: Server, runs: int) -> Iterator[Figure]:
    work = Work(server)
    registered = [work.register(10) for _ in range(runs + 1)]
    yield time_figure(
        "register 10 samples with 4 analytes each, s", median(each.seconds for each in registered[1:]), 0.12
    )

    drafts = [sample["id"] for each in registered for sample in each.json["samples"]]

    def save() -> Answer:
        server.rest()
        return work.save_injections(drafts.pop())

    yield time_figure("save a sample's injections, s", _median_s(save, runs), 0.06)

    server.rest()
    browser = server.browser("technician")
    draft = work.technician.post("air-analyses/", work.sample("alkanes", injected=True)).json["id"]
    server.rest()
    form = browser.get(f"/air/analyses/{draft}/edit/").form
    preview = _median_s(lambda: browser.post(f"/air/analyses/{draft}/preview/", form, HX_Request="true"), runs)
    yield time_figure("live preview of a calculation, s", preview, 0.03)

    approvals, waits = [], []
    for pk in work.submitted(runs + 1):
        approvals.append(work.approve(pk))
        started = time.perf_counter()
        protocol = work.signed_protocol(pk)
        waits.append(time.perf_counter() - started)
    pages = len(pypdfium2.PdfDocument(work.manager.get(f"protocols/{protocol['id']}/pdf/").body))
    yield time_figure("approve, s", median(each.seconds - each.password_s for each in approvals[1:]), 0.04)
    yield Figure("  and its password check, s", median(each.password_s for each in approvals[1:]))
    yield time_figure(f"approved → protocol of {pages} page(s) signed twice and stored, s", median(waits[1:]), 0.6)


def _trace_file(channel: Any, shares: dict[str, float]) -> bytes:
    return writers.andi(*truth.trace(channel, shares, random.randrange(10**9)))


def condensate_sample_s(server: Server) -> float:
    """From the first of six uploads to the computed composition. The day's blank is already there."""
    api, instrument = server.program("technician"), server.landmarks["condensate_instrument"]

    def signal_of(chromatogram: int) -> int:
        return wait_until(lambda: api.get(f"chromatograms/{chromatogram}/").json["signals"])[0]["id"]

    signals = {"blank": signal_of(api.upload("blank.cdf", _trace_file("B", {}), instrument).json["id"])}
    files = {f"{channel}.{number}": _trace_file(channel, truth.TABLE_E1) for channel in "ABC" for number in (1, 2)}
    now = datetime.now(UTC)
    moments = {"sampled_at": now - timedelta(hours=5), "blank_at": now - timedelta(hours=1), "analysed_at": now}
    heading = {"instrument": instrument, "source": "Скважина", **{key: at.isoformat() for key, at in moments.items()}}
    pk = api.post("condensate-analyses/", heading).json["id"]
    server.rest()

    started = time.perf_counter()
    uploaded = {slot: api.upload(f"{slot}.cdf", content, instrument).json["id"] for slot, content in files.items()}
    signals |= {slot: signal_of(chromatogram) for slot, chromatogram in uploaded.items()}
    record = {"record_type": "condensate.condensateanalysis", "record_id": pk}
    api.post(
        "area-assignments/", {"assignments": [{**record, "slot": slot, "signal": key} for slot, key in signals.items()]}
    )
    results = wait_until(lambda: api.get(f"condensate-analyses/{pk}/").json["results"])
    if results[0]["calculation"]["status"] != "accepted":
        raise Failed(f"The condensate sample was not accepted: {str(results[0])[:2000]}")
    return time.perf_counter() - started


def cycles_a_second(server: Server, count: int, batch: int) -> float:
    api, path = server.program("technician"), f"streams/{server.landmarks['stream']}/cycles/"
    now = datetime.now(UTC)
    moments = [now - timedelta(milliseconds=count - index) for index in range(count)]
    cycles = [{"measured_at": at.isoformat(), "areas": server.landmarks["cycle_areas"]} for at in moments]
    started = time.perf_counter()
    for first in range(0, count, batch):
        api.post(
            *((path, cycles[first]) if batch == 1 else (f"{path}batch/", {"cycles": cycles[first : first + batch]}))
        )
    seconds = time.perf_counter() - started
    if api.get(f"cycles/?stream={server.landmarks['stream']}").json["results"][0]["status"] != "accepted":
        raise Failed("The process cycles were not accepted.")
    return count / seconds


def export_growth_mib(server: Server, query: str) -> tuple[int, float]:
    """The rows of a CSV export, and how far the largest process grew for it."""
    browser = server.browser("technician")
    family = server.process.children(recursive=True)
    ours = [each for each in family if each.name() not in ("postgres", "valkey-server")]
    before = [each.memory_info().rss for each in ours]
    rows = browser.get(f"/air/analyses/?export=csv&{query}").body.count(b"\n") - 1
    return rows, max(each.memory_info().rss - was for each, was in zip(ours, before, strict=True)) / 2**20
