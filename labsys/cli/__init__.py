"""The `labsys` command."""

import os
import sys
from importlib import import_module

from labsys import environment

# Commands that do not go through Django's command line. Each is a module's `main(arguments) -> exit status`,
# or the function named after the colon.
STANDALONE = {
    "calc": "labsys.cli.calc",
    "peaks": "labsys.cli.peaks",
    "verify": "reports.proof.command",
    "selftest": "reports.validation.command",
    "serve": "labsys.cli.serve",
    "demo": "labsys.cli.demo",
    "web": "labsys.cli.part:web",
    "worker": "labsys.cli.part:worker",
    "scheduler": "labsys.cli.part:scheduler",
    "health": "labsys.cli.part:health",
    "test": "labsys.cli.test",
    "bench": "labsys.cli.bench",
}

HELP = """\
usage: labsys [--demo] COMMAND [ARGUMENTS]

A laboratory information system for gas chromatography.

Run a laboratory:
  serve           start it: database, broker, workers and web server
  demo            the same for a separate laboratory filled with synthetic data
  backup FILE     write everything, keys included, to one encrypted file
  restore FILE    read such a file into an empty laboratory
  audit           check the chain of protocols, their numbers and every stored file
  archive FOLDER  write out every issued protocol, with an index

With no database:
  calc [FILE]     run calculations given as JSON
  peaks FILE      read a chromatogram and list its peaks
  verify PDF...   check a protocol's signatures and recompute its results
  selftest        recompute the reference cases and write the validation record

Run one part, for an installation on several machines:
  migrate, web, worker, scheduler, health

Other:
  test            run the tests of a checkout
  bench           measure its speed against the targets
  help --commands list Django's commands too, such as changepassword and dbshell
  COMMAND --help  describe a command
  --demo COMMAND  run a command on the demonstration laboratory
  --version

Environment:
  LABSYS_DATA_DIR    the laboratory's folder; now {folder}
  DATABASE_URL       a PostgreSQL to use in place of the embedded one
  REDIS_URL          a Redis to use in place of the embedded one
  LABSYS_SECRET_KEY  in place of the key generated in the folder
"""


def main() -> int:
    arguments = sys.argv[1:]
    if arguments[:1] == ["--demo"]:
        environment.choose_demo_folder()
        del arguments[0]
    if arguments in ([], ["help"], ["--help"], ["-h"]):
        print(HELP.format(folder=environment.data_folder()), end="")
        return 0
    if arguments in (["--version"], ["version"]):
        print("labsys", import_module("importlib.metadata").version("labsys"))
        return 0
    if arguments[0] == "help" and arguments[1] in STANDALONE:
        arguments = [arguments[1], "--help"]
    try:
        if arguments[0] in STANDALONE:
            module, _, function = STANDALONE[arguments[0]].partition(":")
            return getattr(import_module(module), function or "main")(arguments[1:])
        return import_module("labsys.cli.django_commands").main(arguments)
    except environment.SetupError as error:
        print(f"labsys: {error}", file=sys.stderr)
        return 1
    except PermissionError as error:
        if error.filename is None:
            raise
        # Even asking whether a file exists ends so, as under `sudo -u` in another user's folder.
        print(f"labsys: Cannot use {error.filename}: {error.strerror}.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
