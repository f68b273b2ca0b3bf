"""`labsys serve`: a whole laboratory on one machine."""

import argparse
import fcntl
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO

from labsys import environment
from labsys.cli import options
from labsys.cli.django_commands import set_up_django
from labsys.embedded.services import EmbeddedServices
from labsys.embedded.supervisor import STOP_SIGNALS
from labsys.environment import SetupError


def parser(command: str, description: str) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(prog=f"labsys {command}", description=description)
    options.add_address(result)
    result.add_argument("--web-processes", type=options.count, default=1, metavar="N", help="default: 1")
    result.add_argument(
        "--workers", type=options.count, default=1, metavar="N", help="for each of the two queues; default: 1"
    )
    return result


def main(arguments: list[str]) -> int:
    description = "Start the laboratory: database, broker, workers, scheduler and web server. Ctrl-C stops them all."
    return serve(parser("serve", description).parse_args(arguments), ["ensure_administrator"])


def serve(chosen: argparse.Namespace, first_command: list[str]) -> int:
    """`first_command` runs on the migrated database. What it prints is shown beside the address."""
    address = options.Address(chosen.host, chosen.port)
    with _claim_folder(address) as claim:
        address.require_free()
        os.environ.setdefault("LABSYS_LOG_FILE", str(environment.data_folder() / "logs" / "labsys.log"))
        os.environ.setdefault("LABSYS_PORT", str(address.port))
        _stop_on_signals()
        try:
            with EmbeddedServices() as services:
                set_up_django()
                from labsys.operations import whole

                def after_fork() -> None:
                    claim.close()
                    services.forget()

                whole.run(address, chosen.web_processes, chosen.workers, first_command, services, after_fork)
        except Stop:
            print("labsys has stopped.", file=sys.stderr)
    return 0


class Stop(KeyboardInterrupt):
    """Ctrl-C or its like. As a KeyboardInterrupt it also makes psycopg cancel the running query."""


def _stop_on_signals() -> None:
    def stop(_number: int, _frame: object) -> None:
        # A second Ctrl-C must not break off the clean-up.
        _handle_all(lambda _number, _frame: None)
        raise Stop

    _handle_all(stop)


def _handle_all(handler: Callable[[int, object], None]) -> None:
    for number in STOP_SIGNALS:
        under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, handler)


def is_serving(folder: Path) -> bool:
    try:
        with (folder / "serve.lock").open() as claim:
            fcntl.flock(claim, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _claim_folder(address: options.Address) -> IO[str]:
    folder = environment.make_private_folder(environment.data_folder())
    environment.require_own_folder(folder)
    claim = (folder / "serve.lock").open("a+")
    try:
        fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        with claim:
            claim.seek(0)
            raise SetupError(f"The laboratory in {folder} is already running: {claim.read()}.") from None
    claim.truncate(0)
    print(f"{address.url}, process {os.getpid()}", end="", file=claim, flush=True)
    return claim
