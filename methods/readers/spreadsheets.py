"""XLSX, XLS and ODS workbooks as rows of text."""

import json
import subprocess
import sys
from pathlib import Path

from methods.core.text import Text, TextError
from methods.readers import cells, limits
from methods.readers.rows import Row

TIME_LIMIT_S = 60
MEMORY_LIMIT_BYTES = 2**30


def read_workbook(data: bytes) -> dict[str, list[Row]]:
    """The visible sheets by name. One cell in a far corner makes the parser allocate the whole rectangle, and a failed
    allocation ends its process, so it runs in a process of its own with bounded memory and time."""
    script = Path(__file__).with_name("workbook_process.py")
    command = [sys.executable, "-P", str(script), str(MEMORY_LIMIT_BYTES), str(limits.MAX_SHEET_CELLS)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=TIME_LIMIT_S, check=True)
    except subprocess.SubprocessError as error:
        raise TextError(
            Text(
                "The workbook is damaged, protected by a password or larger than {limit} cells; save the table as CSV.",
                limit=limits.MAX_SHEET_CELLS,
            )
        ) from error
    return {
        name: [(number, [_as_text(cell) for cell in row]) for number, row in rows]
        for name, rows in json.loads(done.stdout).items()
    }


def _as_text(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    # A workbook shows 15 digits; and its 1.234 is a number, which the extra zero keeps from being read as 1234.
    text = f"{cell:.15g}"
    return f"{text}0" if cells.is_ambiguous(text) else text
