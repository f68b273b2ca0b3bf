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
from benchmarks.figures import REFERENCE_LOOP_S, Figure, reference_loop_s
from benchmarks.server import Server, prepare, serving
from benchmarks.work import Work

MAX_SLOWING = 1.5
REST_S = 6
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


def _pages(servers: list[Server], size: Size, scale: float) -> Iterator[Figure]:
    progress("Pages")
    times = operations.page_times(servers, size.runs)
    for name, _who, _path, target in operations.PAGES:
        yield Figure(f"{name}, s", times[name][0], target and target * scale)
    if len(servers) > 1:
        slowing = {name: large / small for name, (large, small) in times.items()}
        for name in sorted(slowing, key=slowing.__getitem__, reverse=True):
            if slowing[name] > MAX_SLOWING or slowing[name] == max(slowing.values()):
                yield Figure(f"with ten times the samples, times slower: {name}", slowing[name], MAX_SLOWING)


def _work(server: Server, size: Size, scale: float) -> Iterator[Figure]:
    progress("Air samples, from registration to protocol")
    yield from operations.air_work(server, size.runs, scale)
    progress("Condensate")
    traced = median([operations.condensate_sample_s(server) for _ in range(size.runs // 3 + 1)][1:])
    yield Figure("a condensate sample from six traces to a result, s", traced, scale)
    singly = operations.cycles_a_second(server, size.runs * 5, batch=1)
    in_batches = operations.cycles_a_second(server, size.runs * 50, batch=50)
    yield Figure("process analyses a second, in batches of 50", in_batches, 50 / scale, at_least=True)
    yield Figure("process analyses a second, one in each request", singly)
    server.rest()
    time.sleep(REST_S)
    yield Figure("memory of all processes at rest after work (PSS), MiB", server.memory_mib(), 450)


def measure(root: Path, size: Size) -> Iterator[Figure]:
    large = _laboratory(root, size, size.samples)
    small = _laboratory(root, size, size.samples // 10) if size is FULL else None
    loop_s = reference_loop_s()
    scale = loop_s / REFERENCE_LOOP_S
    yield Figure(f"reference loop, s (targets for time are multiplied by {scale:.2f})", loop_s)
    with serving(large) as server:
        progress("It holds {samples:,} samples, {results:,} results and {cycles:,} cycles".format(**server.landmarks))
        yield Figure("start to first page, s", server.start_s, 8 * scale)
        # Before any work is added, so that the two laboratories differ only in their history.
        if small is None:
            yield from _pages([server], size, scale)
        else:
            with serving(small) as smaller:
                yield from _pages([server, smaller], size, scale)
        yield from _work(server, size, scale)
        if size is FULL:
            rows, growth = operations.export_growth_mib(server, f"customer={server.landmarks['customer']}")
            yield Figure(f"an export of {rows:,} rows: growth of the web process, MiB", growth)
            progress(f"30 people for {size.crowd_s:g} s")
            yield from crowd.crowd(server, 30, size.crowd_s, size.protocols, scale)
            yield Figure("protocols a second, one worker", crowd.protocols_a_second(server, THROUGHPUT_PROTOCOLS))
        Work(server).require_no_failed_job()
    if size is FULL:
        with serving(large, workers=2) as server:
            yield Figure("protocols a second, two workers", crowd.protocols_a_second(server, THROUGHPUT_PROTOCOLS))
    progress("The peak integrator")
    yield from integrator.measure(loop_s, quick=size is QUICK)


def main() -> int:
    parser = argparse.ArgumentParser("labsys bench", description="Exit with 1 if a target is missed.")
    parser.add_argument("--quick", action="store_true", help="2,000 samples, fewer runs and no crowd")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the data here, and use it again next time")
    options = parser.parse_args()
    figures = []
    with tempfile.TemporaryDirectory(prefix="labsys-bench-") as scratch:
        try:
            for figure in measure((options.keep or Path(scratch)).resolve(), QUICK if options.quick else FULL):
                figures.append(figure)
                progress(str(figure))
        except Failed as failure:
            sys.exit(str(failure))
    missed = sum(not figure.met for figure in figures)
    print(*figures, f"Targets missed: {missed}" if missed else "Every target is met.", sep="\n")
    return int(bool(missed))


sys.exit(main())
