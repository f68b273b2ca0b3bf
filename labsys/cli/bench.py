"""`labsys bench`: the benchmarks of the checkout."""

import os
import sys

from labsys.cli.test import CHECKOUT
from labsys.environment import SetupError


def main(arguments: list[str]) -> int:
    if not (CHECKOUT / "benchmarks").is_dir():
        raise SetupError("The benchmarks come with the source code: use `./run bench` in a checkout.")
    variables = {**os.environ, "PYTHONPATH": str(CHECKOUT)}
    os.execve(sys.executable, [sys.executable, "-m", "benchmarks", *arguments], variables)
