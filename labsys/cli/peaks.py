"""`labsys peaks`: read an instrument file and integrate its traces, with no database."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from methods.core import exact_json
from methods.core.text import TextError
from methods.peaks.integrate import integrate
from methods.readers import units
from methods.readers.contents import Channel
from methods.readers.questions import AmbiguousFile, Answers
from methods.readers.read import read_path


def main(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    answers = Answers(dict(options.answer), assume=True)
    try:
        contents = read_path(options.file, answers)
        channels = [_describe(channel) for channel in contents.channels]
    except AmbiguousFile as error:
        question = error.question
        choices = " or ".join(
            f"--answer '{question.key}={value}' ({label})" for value, label in question.choices.items()
        )
        return _refuse(options.file, f"{error} Add {choices}.")
    except TextError as error:
        return _refuse(options.file, str(error))
    except OSError as error:
        return _refuse(options.file, error.strerror or str(error))

    report = {
        "format": contents.format,
        "sample_name": contents.sample_name,
        "injected_at": contents.injected_at and contents.injected_at.isoformat(),
        "assumed": answers.assumed,
        "notes": [str(note) for note in contents.notes],
        "channels": channels,
    }
    output = exact_json.dumps(report) if options.json else "\n".join(_as_text(report))
    sys.stdout.buffer.write(output.encode() + b"\n")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="labsys peaks", description="Read a chromatogram or a peak table, and list its peaks."
    )
    parser.add_argument("file", type=Path, help="an instrument's export, a peak table, or a ChemStation .D folder")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--answer",
        action="append",
        default=[],
        type=_answer,
        metavar="KEY=VALUE",
        help="settle what the file leaves open, such as time_unit=s or decimal_mark=comma",
    )
    return parser


def _answer(argument: str) -> tuple[str, str]:
    key, equals, value = argument.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError("expected KEY=VALUE, such as time_unit=s")
    return key, value


def _refuse(file: Path, message: str) -> int:
    print(" ".join(f"labsys peaks: {file.name}: {message}".splitlines()), file=sys.stderr)
    return 2


def _describe(channel: Channel) -> dict[str, Any]:
    trace = channel.trace
    peaks = integrate(trace.time_s, trace.signal).peaks if trace else []
    return {
        "name": channel.name,
        "signal_unit": channel.signal_unit,
        "points": trace.signal.size if trace else 0,
        "start_s": float(trace.time_s[0]) if trace else None,
        "end_s": float(trace.time_s[-1]) if trace else None,
        "signal_max": float(trace.signal.max()) if trace else None,
        "area_unit": units.integrated_unit(channel.signal_unit) if trace else "",
        "peaks": [asdict(peak) for peak in peaks],
        "reported_area_unit": channel.reported_area_unit,
        "reported_peaks": [asdict(peak) for peak in channel.reported_peaks],
    }


def _as_text(report: dict[str, Any]) -> list[str]:
    lines = [f"{key}: {report[key]}" for key in ("format", "sample_name", "injected_at") if report[key]]
    lines += [f"assumed: {key}={value} (change it with --answer)" for key, value in report["assumed"].items()]
    lines += [f"note: {note}" for note in report["notes"]]
    for number, channel in enumerate(report["channels"], 1):
        lines += ["", f"Channel {number} {channel['name']}".strip()]
        if channel["points"]:
            lines.append("{points} points from {start_s:.2f} to {end_s:.2f} s".format(**channel))
            lines += _table("Integrated", channel["peaks"], channel["area_unit"])
        if channel["reported_peaks"]:
            lines += _table("Reported", channel["reported_peaks"], channel["reported_area_unit"])
    return lines


def _table(title: str, peaks: list[dict[str, Any]], unit: str) -> list[str]:
    lines = [f"{title} peaks: {len(peaks)}, areas in {unit or 'unstated units'}"]
    if peaks:
        lines.append(f"{'time, min':>11}{'area':>16}{'height':>16}")
    for peak in peaks:
        minutes = "" if peak["retention_s"] is None else f"{peak['retention_s'] / 60:.3f}"
        height = "" if peak["height"] is None else f"{float(peak['height']):.8g}"
        label = peak.get("name") or peak.get("kind", "")
        lines.append(f"{minutes:>11}{float(peak['area']):>16.8g}{height:>16}  {label}".rstrip())
    return lines
