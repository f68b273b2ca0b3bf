"""Run by `spreadsheets.read_workbook`: a workbook on standard input, its rows as JSON on standard output."""

import contextlib
import io
import json
import re
import resource
import sys
import zipfile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

XLS_ERROR = "#ERROR"
_XLS_CODE = rb"[\x00\x07\x0f\x17\x1d\x24\x2a]"
# The byte that tells an error from a truth value, in the records BOOLERR and FORMULA; and what it is for the latter.
_XLS_ERROR_FLAGS = {
    rb"(?s)(?<=\x05\x02\x08\x00.{6}%b)\x01" % _XLS_CODE: b"\x00",
    rb"(?s)\x02(?<=\x06\x00.{8}\x02)(?=.%b...\xff\xff)" % _XLS_CODE: b"\x01",
}
_XLSX_ERROR = re.compile(rb'(<(?:\w+:)?c\s[^<>]*?)\bt="e"')
_ODS_ERROR = re.compile(rb'<table:table-cell(\s[^<>]*calcext:value-type="error"[^<>]*)')
# LibreOffice gives such a cell an empty text or, in older versions, the number 0.
_ODS_VALUE = re.compile(rb'\s(?:office|calcext):[a-z-]+="[^"]*"')


def with_errors_shown(data: bytes) -> bytes:
    """Calamine gives a cell such as #REF! as an empty one, and its row would pass for a substance that was not found.
    This retypes such cells: as their text in XLSX and ODS, and as truth values in XLS, where no length may change."""
    if not data.startswith(b"PK"):
        for flag, truth_value in _XLS_ERROR_FLAGS.items():
            data = re.sub(flag, truth_value, data)
        return data
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        for name in dict.fromkeys(source.namelist()):
            part = source.read(name)
            if b't="e"' in part:
                part = _XLSX_ERROR.sub(rb'\1t="str"', part)
            target.writestr(name, _ODS_ERROR.sub(_as_ods_text, part))
    return copy.getvalue()


def _as_ods_text(cell: re.Match[bytes]) -> bytes:
    return b'<table:table-cell office:value-type="string"' + _ODS_VALUE.sub(b"", cell[1])


def main(memory_bytes: int, cells_left: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError, OSError):  # macOS does not limit the address space
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
    original = sys.stdin.buffer.read()
    data = with_errors_shown(original)
    truth_is_error = not data.startswith(b"PK") and data != original
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def shown(cell: object) -> object:
        if isinstance(cell, bool) and truth_is_error:
            return XLS_ERROR
        return cell if type(cell) in (int, float) else str(cell)

    sheets = {}
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            sheet = workbook.get_sheet_by_name(about.name)
            cells_left -= sheet.height * sheet.width
            if cells_left < 0:
                sys.exit("too many cells")
            first = sheet.start[0] + 1 if sheet.start else 1
            rows = ([shown(cell) for cell in row] for row in sheet.to_python())
            sheets[about.name] = [(n, row) for n, row in enumerate(rows, first) if any(str(c).strip() for c in row)]
    json.dump(sheets, sys.stdout)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
