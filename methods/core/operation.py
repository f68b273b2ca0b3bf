"""A named, versioned calculation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from methods.core.inputs import Input
from methods.core.worksheet import Worksheet


@dataclass(frozen=True)
class Operation:
    """A rule is never edited once released: add an operation of the same name with the next version."""

    name: str
    input_type: type[Input]
    compute: Callable[[Any, Worksheet], None]
    version: int = 1
