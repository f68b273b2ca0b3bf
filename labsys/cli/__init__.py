"""The `labsys` command."""

import sys
from importlib import import_module

# Commands that need neither Django nor a database. Each module has `main(arguments) -> exit status`.
STANDALONE = {
    "calc": "labsys.cli.calc",
    "peaks": "labsys.cli.peaks",
    "verify": "reports.proof.command",
}


def main() -> int:
    command, *arguments = sys.argv[1:]
    return import_module(STANDALONE[command]).main(arguments)
