"""`labsys selftest`: recompute the reference cases here, and write the record of it. Needs no database."""

import argparse
import hashlib
import platform
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

import methods
from labsys.cli.django_commands import set_up_django
from labsys.environment import SetupError
from reports.validation.trials import MAX_AREA_ERROR_PERCENT, Trial, run_trials

LIBRARIES = ("pydantic", "numpy", "scipy", "django", "weasyprint", "pyhanko")


def main(arguments: list[str]) -> int:
    now = datetime.now().astimezone()
    parser = argparse.ArgumentParser(
        prog="labsys selftest",
        description="Recompute the built-in reference cases and write a software validation record to be signed. "
        "The exit status is 0 if all agree and 1 if any does not.",
    )
    default = Path(f"labsys-validation-{now:%Y-%m-%d-%H%M%S}.pdf")
    parser.add_argument("record", nargs="?", type=Path, default=default, metavar="FILE.pdf", help="where to write it")
    target = parser.parse_args(arguments).record

    trials = run_trials()
    for trial in trials:
        print(f"{trial.name:32} {trial.passed:3} of {trial.cases:3} agree")
        for case, found in trial.failures.items():
            print(f"  FAILED {case}: {'; '.join(found)}")
    record = _render(trials, now)
    try:
        with target.open("xb") as file:
            file.write(record)
    except OSError as error:
        raise SetupError(f"Cannot write {target}: {error.strerror}.") from error
    failed = sum(len(trial.failures) for trial in trials)
    print(f"{sum(trial.passed for trial in trials)} passed, {failed} failed\nThe record is in {target}")
    return 1 if failed else 0


def _code_digest() -> str:
    root, digest = Path(methods.__file__).parent, hashlib.sha256()
    for path in sorted(path for path in root.rglob("*") if path.suffix in (".py", ".jsonl")):
        digest.update(path.relative_to(root).as_posix().encode() + b"\0" + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def _render(trials: list[Trial], now: datetime) -> bytes:
    set_up_django()
    from django.template.loader import render_to_string

    from reports.pdf.render import render_pdf

    context = {
        "facts": [
            ("Программа", f"labsys {version('labsys')}"),
            ("SHA-256 расчётного кода и примеров", _code_digest()),
            ("Компьютер", f"{platform.node()}, {platform.platform()}"),
            ("Среда", ", ".join([f"Python {platform.python_version()}", *(f"{n} {version(n)}" for n in LIBRARIES)])),
            ("Дата и время проверки", f"{now:%d.%m.%Y %H:%M} (UTC{now:%z})"),
        ],
        "trials": trials,
        "cases": sum(trial.cases for trial in trials),
        "failed": sum(len(trial.failures) for trial in trials),
        "max_area_error_percent": MAX_AREA_ERROR_PERCENT,
    }
    return render_pdf(render_to_string("reports/validation/record.html", context))
