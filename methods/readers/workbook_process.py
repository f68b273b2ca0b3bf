"""Run by `spreadsheets.read_workbook`: a workbook on standard input, its rows as JSON on standard output."""

import contextlib
import io
import json
import resource
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def main(memory_bytes: int, cells_left: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError, OSError):  # macOS does not limit the address space
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = {}
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            sheet = workbook.get_sheet_by_name(about.name)
            cells_left -= sheet.height * sheet.width
            if cells_left < 0:
                sys.exit("too many cells")
            first = sheet.start[0] + 1 if sheet.start else 1
            rows = ([cell if type(cell) in (int, float) else str(cell) for cell in row] for row in sheet.to_python())
            sheets[about.name] = [(n, row) for n, row in enumerate(rows, first) if any(str(c).strip() for c in row)]
    json.dump(sheets, sys.stdout)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
