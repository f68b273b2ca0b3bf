"""`labsys test`: pytest on the checkout. All arguments are pytest's."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

from labsys.environment import SetupError

CHECKOUT = Path(__file__).resolve().parents[2]


def main(arguments: list[str]) -> int:
    if not (CHECKOUT / "pyproject.toml").exists() or not find_spec("pytest"):
        raise SetupError("The tests come with the source code: use `./run test` in a checkout.")
    if not Path.cwd().is_relative_to(CHECKOUT):
        os.chdir(CHECKOUT)
    # Starting a second process costs more than it saves when only a file or a test is named.
    names_a_file = any(argument.partition("::")[0].endswith(".py") for argument in arguments)
    parallel = (
        []
        if names_a_file or "--pdb" in arguments
        else ["--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder"]
    )
    os.execv(sys.executable, [sys.executable, "-m", "pytest", *parallel, *arguments])
