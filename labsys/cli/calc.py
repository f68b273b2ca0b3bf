"""`labsys calc`: run calculations from JSON, with no database."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from methods.calculator import calculate, invalid
from methods.core import exact_json

MAX_INPUT_BYTES = 100 * 2**20


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="labsys calc",
        description='Answer requests of the form {"operation": NAME, "input": {...}}: just one, or one a line.',
    )
    parser.add_argument("file", nargs="?", type=Path, help="standard input if not given")
    try:
        text = _read(parser.parse_args(arguments).file)
    except (OSError, ValueError) as error:
        print(f"labsys calc: {error}", file=sys.stderr)
        return 2
    status = 0
    for answer in _answers(text):
        sys.stdout.buffer.write(exact_json.dumps(answer).encode() + b"\n")
        if answer["status"] == "invalid":
            status = 2
    return status


def _read(file: Path | None) -> str:
    with file.open("rb") if file else sys.stdin.buffer as stream:
        data = stream.read(MAX_INPUT_BYTES + 1)
    if len(data) > MAX_INPUT_BYTES:
        raise ValueError(f"the input is larger than {MAX_INPUT_BYTES // 2**20} MB")
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise ValueError(f"the input is not UTF-8 text (byte {error.start + 1})") from error
    if not text.strip():
        raise ValueError("the input is empty")
    return text


def _answers(text: str) -> Iterator[dict[str, Any]]:
    try:
        whole = exact_json.loads(text)
    except exact_json.DecodeError:
        pass
    else:
        yield _answer(whole)
        return
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if line.strip():
            try:
                yield _answer(exact_json.loads(line))
            except exact_json.DecodeError as error:
                yield invalid(None, [{"field": "", "message": f"Line {number} is not JSON: {error}"}])


def _answer(request: Any) -> dict[str, Any]:
    if not isinstance(request, dict) or not isinstance(request.get("operation"), str):
        return invalid(None, [{"field": "operation", "message": 'Expected {"operation": NAME, "input": {...}}.'}])
    if not isinstance(request.get("input"), dict):
        return invalid(request["operation"], [{"field": "input", "message": "An object with the inputs is required."}])
    return calculate(request["operation"], request["input"])
