"""Numbers in cells, whichever of comma and point is the decimal mark."""

import re
from collections.abc import Iterable
from decimal import Decimal

from methods.core.numbers import within_bounds
from methods.core.text import Text, TextError
from methods.readers.questions import Answers, Question

MAX_CELL_LENGTH = 60
NO_VALUE = {"", "-", "--", "---", "—", "–", "n.a.", "n.a", "n/a", "na", "nd", "n.d.", "н/д", "н/о", "н.о.", "нет"}

_PLAIN = str.maketrans(dict.fromkeys("\u00a0\u202f\u2009'’", " ") | dict.fromkeys("−–‒", "-") | {"е": "e", "Е": "e"})
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[ {group}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|(?:\d*[{mark}]\d+))"
        r"(?P<exponent>[eE][+-]?\d{1,3})?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}


def readings(cell: str) -> dict[str, Decimal]:
    """The cell's value under each decimal mark that can read it: `1,234` has two values, `12` the same one twice."""
    text = cell.translate(_PLAIN).strip()
    found = {}
    if 0 < len(text) <= MAX_CELL_LENGTH:
        for mark, group in ((".", ","), (",", ".")):
            match = _SPELLINGS[mark].fullmatch(text)
            if match and not (group in text and (match["exponent"] or " " in text)):
                try:
                    found[mark] = within_bounds(Decimal(text.replace(" ", "").replace(group, "").replace(mark, ".")))
                except TextError:
                    continue
    return found


def is_number(cell: str) -> bool:
    return bool(readings(cell))


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in NO_VALUE


def is_ambiguous(cell: str) -> bool:
    return len(set(readings(cell).values())) > 1


def proven_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    return {next(iter(found)) for found in map(readings, cells) if len(found) == 1}


def printed_mark(cells: list[str]) -> str:
    """The decimal mark of a program's own export, in which times always have a fraction and no thousands."""
    proven = proven_marks(cells)
    if len(proven) == 1:
        return proven.pop()
    return "," if sum("," in cell for cell in cells) > sum("." in cell for cell in cells) else "."


def number(cell: str, mark: str, row: int, column: str) -> Decimal:
    """The value under `mark`, or under the other mark if only that can read the cell."""
    found = readings(cell)
    if not found:
        raise not_a_number(cell, row, column)
    return found.get(mark, next(iter(found.values())))


def not_a_number(cell: str, row: int, column: str) -> TextError:
    if not cell.strip():
        return TextError(Text("Row {row}, column “{column}”: the cell is empty.", row=row, column=column[:60]))
    shown = " ".join(cell.split())[:40]
    return TextError(
        Text("Row {row}, column “{column}”: “{cell}” is not a number.", row=row, column=column[:60], cell=shown)
    )


def not_a_time(cell: str, row: int, column: str) -> TextError:
    if not is_number(cell):
        return not_a_number(cell, row, column)
    return TextError(
        Text("Row {row}, column “{column}”: “{cell}” is not a retention time.", row=row, column=column[:60], cell=cell)
    )


def ask_mark(cell: str, row: int, column: str, answers: Answers) -> str:
    values = readings(cell)
    question = Question(
        "decimal_mark",
        Text("Row {row}, column “{column}”: which number is “{cell}”?", row=row, column=column[:60], cell=cell.strip()),
        {
            "comma": Text("{value}: the comma is the decimal mark", value=values[","]),
            "point": Text("{value}: the point is the decimal mark", value=values["."]),
        },
    )
    return "," if answers.settle(question) == "comma" else "."
