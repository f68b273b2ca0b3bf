"""`labsys web`, `worker`, `scheduler` and `health`: one part each of an installation on several machines."""

import argparse
import os
import socket
import sys

from labsys import environment
from labsys.cli import options
from labsys.environment import SetupError

SHARED = ("DATABASE_URL", "REDIS_URL", "LABSYS_SECRET_KEY")


def _parser(command: str, description: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(f"labsys {command}", description=description, epilog=f"Needs {', '.join(SHARED)}.")


def _join_installation() -> None:
    # A key generated here would differ from the other machines', and nothing could be signed.
    if missing := [name for name in SHARED if not os.environ.get(name)]:
        raise SetupError(f"Set {', '.join(missing)}, the same for every part. For one machine, use `labsys serve`.")
    os.environ.setdefault("LABSYS_LOG_FORMAT", "json")
    from labsys.cli.django_commands import set_up_django

    set_up_django()
    from labsys.operations import database

    database.require_ready()


def web(arguments: list[str]) -> int:
    parser = _parser("web", "Serve the pages and the API.")
    options.add_address(parser)
    parser.add_argument("--processes", type=options.count, default=1, metavar="N", help="default: 1")
    chosen = parser.parse_args(arguments)
    options.Address(chosen.host, chosen.port).require_free()
    _join_installation()
    from labsys.operations import parts

    parts.preload()
    parts.run_web(chosen.host, chosen.port, chosen.processes)
    return 0


def worker(arguments: list[str]) -> int:
    parser = _parser("worker", "Run jobs: calculations from the queue `compute`, documents from the queue `render`.")
    parser.add_argument("--queue", action="append", choices=environment.QUEUES, help="default: both")
    parser.add_argument("--processes", type=options.count, default=1, metavar="N", help="default: 1")
    chosen = parser.parse_args(arguments)
    _join_installation()
    from labsys.operations import parts

    parts.preload()
    parts.run_worker(chosen.queue or environment.QUEUES, chosen.processes)
    return 0


def scheduler(arguments: list[str]) -> int:
    _parser("scheduler", "Start periodic work and write the daily backup. Run one.").parse_args(arguments)
    _join_installation()
    from labsys.operations import parts

    parts.run_scheduler()
    return 0


def health(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("labsys health", description="Exit with 0 if that part is alive on this machine.")
    parser.add_argument("part", choices=["web", "worker", "scheduler"])
    parser.add_argument("--port", type=options.port, default=8000, help="the web server's; default: 8000")
    chosen = parser.parse_args(arguments)
    from labsys.operations import pulse

    if chosen.part == "web":
        alive = pulse.web_status("127.0.0.1", chosen.port) is not None
    else:
        alive = any(each.part == chosen.part and each.host == socket.gethostname() for each in pulse.living() or [])
    print(f"{chosen.part}: {'alive' if alive else 'does not answer'}", file=sys.stdout if alive else sys.stderr)
    return 0 if alive else 1
