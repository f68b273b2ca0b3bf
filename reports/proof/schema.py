"""The file `evidence.json` inside a protocol. Version 1 is read by every later release."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from methods.core import exact_json

FILE_NAME = "evidence.json"

Index = Annotated[int, Meta(ge=0)]
Precision = Annotated[int, Meta(ge=-40, le=40)]
Coordinate = Annotated[float, Meta(ge=-20_000, le=20_000)]


class Calculation(Struct):
    title: str
    operation: str
    version: int
    input: dict[str, Any]
    output: dict[str, Any]


class Link(Struct):
    """A value of one calculation that was taken from another."""

    target: Index
    target_path: str
    source: Index
    source_path: str


class RawFile(Struct):
    sha256: str
    name: str


class Box(Struct, array_like=True, frozen=True):
    """A rectangle on a page (counted from 0), in points from its top left corner."""

    page: Index
    left: Coordinate
    top: Coordinate
    right: Coordinate
    bottom: Coordinate


class Place(Struct, omit_defaults=True):
    """Where a result is printed, and where each of its labels is."""

    value: Box
    row: list[Box]
    column: Box | None = None
    table: Box | None = None


class Result(Struct, omit_defaults=True):
    calculation: Index
    path: str
    text: str
    row: list[str]
    column: str = ""
    places: Precision | None = None
    digits: Annotated[int, Meta(ge=1, le=40)] | None = None
    shift: Precision = 0
    words: dict[str, str] | None = None
    printed: list[Place] = []

    @property
    def title(self) -> str:
        return ", ".join(filter(None, [*self.row, self.column]))


class Signer(Struct):
    role: str
    name: str
    certificate_sha256: str


class Document(Struct, kw_only=True):
    format: Literal["labsys-evidence"] = "labsys-evidence"
    version: Literal[1] = 1
    kind: str = ""
    number: str = ""
    issued_on: str = ""
    replaces: str = ""
    signers: list[Signer] = []
    calculations: list[Calculation] = []
    links: list[Link] = []
    files: list[RawFile] = []
    results: list[Result] = []


def write_document(document: Document) -> str:
    return exact_json.dumps(document)


def read_document(text: str | bytes) -> Document:
    """Raises `msgspec.MsgspecError`, whose message names the field."""
    return msgspec.convert(exact_json.loads(text), Document)


def value_at(given: dict[str, Any], output: dict[str, Any], path: str) -> Any:
    """Follow a dotted path such as `values.tubes.0.mass_mg` or `input.coefficient`. Raises `LookupError`."""
    value: Any = {**output, "input": given}
    steps = path.split(".")
    while steps:
        step = steps.pop(0)
        if isinstance(value, dict):
            while step not in value and steps:  # a key may have dots of its own
                step = f"{step}.{steps.pop(0)}"
            if step not in value:
                raise LookupError(path)
            value = value[step]
        elif isinstance(value, list | tuple) and step.isdecimal() and int(step) < len(value):
            value = value[int(step)]
        else:
            raise LookupError(path)
    return value
