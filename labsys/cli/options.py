"""Arguments that several commands share."""

import argparse
import errno
import socket
from collections.abc import Callable
from dataclasses import dataclass

from labsys.environment import SetupError

MAX_PROCESSES = 64


def _whole_number(highest: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or not 1 <= int(text) <= highest:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to {highest}")
        return int(text)

    return read


count = _whole_number(MAX_PROCESSES)
port = _whole_number(65535)


def _ip_address(host: str) -> str:
    try:
        return host if ":" in host else socket.gethostbyname(host)
    except (OSError, UnicodeError):
        raise argparse.ArgumentTypeError(f"{host!r} is not an address of this machine") from None


def add_address(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=port, default=8000, help="default: 8000")
    parser.add_argument(
        "--host",
        type=_ip_address,
        default="127.0.0.1",
        help="the address to listen on; default: 127.0.0.1. For any other, list the server's names in LABSYS_HOSTS",
    )


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @property
    def local_host(self) -> str:
        return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)

    @property
    def url(self) -> str:
        host = f"[{self.local_host}]" if ":" in self.host else self.local_host
        return f"http://{host}:{self.port}/"

    def require_free(self) -> None:
        """Granian would share the port with another Granian in silence, each getting half of the requests."""
        with socket.socket(socket.AF_INET6 if ":" in self.host else socket.AF_INET) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((self.host, self.port))
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    raise SetupError(f"Port {self.port} is already in use. Choose another with --port.") from None
                raise SetupError(f"Cannot listen on {self.host}, port {self.port}: {error.strerror}.") from None
