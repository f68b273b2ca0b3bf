"""`labsys calc`: run calculations from JSON, with no database."""

import argparse
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from methods.calculator import calculate, invalid
from methods.core import exact_json

MAX_INPUT_BYTES = 100 * 2**20
# The first line is left open, and the next one does not start a request of its own.
_INDENTED = re.compile(r"\s*(?:\[[ \t]*\n|[{\[](?:.*[{\[,])?[ \t]*\n(?![ \t]*\{))")
_AFTER_INDENTED = re.compile(r"(?<=\n[}\]])[ \t]*\n")


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="labsys calc",
        description='Answer requests of the form {"operation": NAME, "input": {...}}: one, one a line, or a list.',
    )
    parser.add_argument("file", nargs="?", type=Path, help="standard input if not given")
    try:
        text = _read(parser.parse_args(arguments).file)
    except OSError as error:
        print(f"labsys calc: {error.filename or 'standard input'}: {error.strerror}", file=sys.stderr)
        return 2
    except ValueError as error:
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
    first_line = 1
    for piece in _pieces(text.replace("\r\n", "\n").replace("\r", "\n")):
        if piece.strip():
            try:
                given = exact_json.loads(piece)
            except exact_json.DecodeError as error:
                yield _not_json(piece, first_line, str(error))
            else:
                yield from map(_answer, given if given and isinstance(given, list) else [given])
        first_line += piece.count("\n") + 1


def _pieces(text: str) -> list[str]:
    """The whole if it is one value; else each indented value, such as `jq` prints; else each line."""
    try:
        exact_json.loads(text)
    except exact_json.DecodeError:
        return _AFTER_INDENTED.split(text) if _INDENTED.match(text) else text.split("\n")
    return [text]


def _not_json(piece: str, first_line: int, cause: str) -> dict[str, Any]:
    place = re.search(r" \(byte (\d+)\)", cause)
    before = piece.encode()[: int(place[1])] if place else piece.rstrip().encode()
    line = first_line + before.count(b"\n")
    cause = cause.replace(place[0], "") if place and "\n" in piece else cause
    return invalid(None, [{"field": "", "message": f"Line {line} is not JSON: {cause}"}])


def _answer(request: Any) -> dict[str, Any]:
    if not isinstance(request, dict) or not isinstance(request.get("operation"), str):
        return invalid(None, [{"field": "operation", "message": 'Expected {"operation": NAME, "input": {...}}.'}])
    if not isinstance(request.get("input"), dict):
        return invalid(request["operation"], [{"field": "input", "message": "An object with the inputs is required."}])
    return calculate(request["operation"], request["input"])
