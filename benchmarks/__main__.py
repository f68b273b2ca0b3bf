"""`labsys bench`: build the data, measure over HTTP, and compare with the targets of docs/performance.md."""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks import crowd, integrator, operations
from benchmarks.clients import Failed
from benchmarks.figures import Figure, Pace, time_figure
from benchmarks.server import Server, prepare, serving
from benchmarks.work import Work

MAX_SLOWING = 1.5
REST_S = 6
PACE_EVERY_S = 5
THROUGHPUT_PROTOCOLS = 60


@dataclass(frozen=True)
class Size:
    samples: int
    cycles: int
    acts: int
    runs: int
    crowd_s: float
    protocols: int


FULL = Size(samples=200_000, cycles=365 * 288, acts=10, runs=30, crowd_s=300, protocols=200)
QUICK = Size(samples=2_000, cycles=2_000, acts=1, runs=3, crowd_s=0, protocols=0)


def progress(text: str) -> None:
    print(f"[{time.strftime('%H:%M:%S')}] {text}", file=sys.stderr, flush=True)


def _laboratory(root: Path, size: Size, samples: int) -> Path:
    progress(f"Preparing a laboratory of {samples:,} samples")
    return prepare(root / str(samples), samples, size.cycles, size.acts)


def _pages(servers: list[Server], size: Size) -> Iterator[Figure]:
    progress("Pages")
    pages = [page for page in operations.PAGES if page[-1] or size is FULL]
    times = operations.page_times(servers[:1], pages, size.runs)
    for name, _who, _path, target in pages:
        yield time_figure(f"{name}, s", times[name][0], target)
    if len(servers) > 1:
        slowing = {
            name: large / small for name, (large, small) in operations.page_times(servers, pages, size.runs).items()
        }
        for name in sorted(slowing, key=slowing.__getitem__, reverse=True):
            if slowing[name] > MAX_SLOWING or slowing[name] == max(slowing.values()):
                yield Figure(f"with ten times the samples, times slower: {name}", slowing[name], MAX_SLOWING)


def _work(server: Server, size: Size) -> Iterator[Figure]:
    progress("Air samples, from registration to protocol")
    yield from operations.air_work(server, size.runs)
    progress("Condensate")
    traced = median([operations.condensate_sample_s(server) for _ in range(size.runs // 3 + 1)][1:])
    yield time_figure("a condensate sample from six traces to a result, s", traced, 1)
    singly = operations.cycles_a_second(server, size.runs * 5, batch=1)
    in_batches = operations.cycles_a_second(server, size.runs * 50, batch=50)
    yield Figure("process analyses a second, in batches of 50", in_batches, 50, at_least=True, timed=True)
    yield Figure("process analyses a second, one in each request", singly)
    server.rest()
    time.sleep(REST_S)
    yield Figure("memory of all processes at rest after work (PSS), MiB", server.memory_mib(), 450)


def measure(root: Path, size: Size) -> Iterator[Figure]:
    large = _laboratory(root, size, size.samples)
    small = _laboratory(root, size, size.samples // 10) if size is FULL else None
    with serving(large) as server:
        progress("It holds {samples:,} samples, {results:,} results and {cycles:,} cycles".format(**server.landmarks))
        yield time_figure("start to first page, s", server.start_s, 8)
        # Before any work is added, so that the two laboratories differ only in their history.
        if small is None:
            yield from _pages([server], size)
        else:
            with serving(small) as smaller:
                yield from _pages([server, smaller], size)
        yield from _work(server, size)
        if size is FULL:
            rows, growth = operations.export_growth_mib(server, f"customer={server.landmarks['customer']}")
            yield Figure(f"an export of {rows:,} rows: growth of the web process, MiB", growth)
            progress(f"30 people for {size.crowd_s:g} s")
            yield from crowd.crowd(server, 30, size.crowd_s, size.protocols)
            yield Figure("protocols a second, one worker", crowd.protocols_a_second(server, THROUGHPUT_PROTOCOLS))
        Work(server).require_no_failed_job()
    if size is FULL:
        with serving(large, workers=2) as server:
            yield Figure("protocols a second, two workers", crowd.protocols_a_second(server, THROUGHPUT_PROTOCOLS))
    progress("The peak integrator")
    yield from integrator.measure(quick=size is QUICK)


def main() -> int:
    parser = argparse.ArgumentParser("labsys bench", description="Exit with 1 if a target is missed.")
    parser.add_argument("--quick", action="store_true", help="2,000 samples, fewer pages and runs, and no crowd")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the data here, and use it again next time")
    options = parser.parse_args()
    figures, pace = [], Pace(loops=1 if options.quick else 3)
    paced_at = 0.0
    with tempfile.TemporaryDirectory(prefix="labsys-bench-") as scratch:
        try:
            for figure in measure((options.keep or Path(scratch)).resolve(), QUICK if options.quick else FULL):
                figures.append(figure)
                progress(f"{figure.name}: {figure.measured:.3f}")
                if time.monotonic() > paced_at + PACE_EVERY_S * (3 if options.quick else 1):
                    pace.take()
                    paced_at = time.monotonic()
        except Failed as failure:
            sys.exit(str(failure))
    return pace.report(figures)


sys.exit(main())
