"""Tables as XLSX and CSV that a Russian Excel opens rightly, and in which a person's text is never a formula."""

import csv
import io
import tempfile
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any

from django.http import FileResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from labsys.audit.models import Action
from labsys.audit.services import record_event
from labsys.files.services import download_headers
from labsys.records.errors import refuse
from labsys.ui.display import display
from methods.core.numbers import plain

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MAX_XLSX_ROWS = 1_048_575
MAX_COLUMN_WIDTH = 50

Rows = Iterable[Sequence[Any]]
Sheet = tuple[str, Sequence[str], Rows]


def write_xlsx(target: IO[bytes], sheets: Iterable[Sheet]) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(target, {"constant_memory": True}) as book:
        formats = {
            "heading": book.add_format({"bold": True, "bottom": 1}),
            "date": book.add_format({"num_format": "dd.mm.yyyy"}),
            "moment": book.add_format({"num_format": "dd.mm.yyyy hh:mm"}),
        }
        for title, headings, rows in sheets:
            sheet = book.add_worksheet("".join(" " if sign in "[]:*?/\\'" else sign for sign in title)[:31])
            sheet.freeze_panes(1, 0)
            widths = [len(heading) for heading in headings]
            for column, heading in enumerate(headings):
                sheet.write_string(0, column, heading, formats["heading"])
            for line, row in enumerate(rows, 1):
                if line > MAX_XLSX_ROWS:
                    raise refuse(_("A spreadsheet cannot hold this many rows. Narrow the list, or export it as CSV."))
                for column, value in enumerate(row):
                    widths[column] = max(widths[column], _write_cell(sheet, line, column, value, formats))
            for column, width in enumerate(widths):
                sheet.set_column(column, column, min(width + 2, MAX_COLUMN_WIDTH))


def _write_cell(sheet: Any, line: int, column: int, value: Any, formats: dict[str, Any]) -> int:
    """Returns the width that the cell needs."""
    if isinstance(value, datetime):
        sheet.write_datetime(line, column, timezone.localtime(value).replace(tzinfo=None), formats["moment"])
        return 16
    if isinstance(value, date):
        sheet.write_datetime(line, column, value, formats["date"])
        return 10
    if isinstance(value, Decimal | int | float) and not isinstance(value, bool):
        sheet.write_number(line, column, value)
        return 12
    if text := display(value):
        sheet.write_string(line, column, text)
    return len(text)


def write_csv(target: IO[bytes], headings: Sequence[str], rows: Rows) -> None:
    """UTF-8 with a byte-order mark, semicolons and decimal commas."""
    text = io.TextIOWrapper(target, "utf-8-sig", newline="")
    writer = csv.writer(text, delimiter=";")
    writer.writerow(map(_csv_cell, headings))
    writer.writerows(map(_csv_cell, row) for row in rows)
    text.detach()


def _csv_cell(value: Any) -> str:
    if isinstance(value, Decimal | int | float) and not isinstance(value, bool):
        return plain(Decimal(str(value))).replace(".", ",")
    text = display(value)
    # CSV has no types: only the apostrophe stops a spreadsheet from running such a cell.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _file_response(request: Any, name: str, content_type: str, write: Callable[[IO[bytes]], None]) -> FileResponse:
    """Built on disk, so memory stays flat and a failure is an error page rather than a cut-off file."""
    spool = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    write(spool)
    spool.seek(0)
    record_event(Action.DOWNLOADED, actor=request.user, file=name)
    response = FileResponse(spool, content_type=content_type)
    response["Content-Disposition"] = download_headers(name)["Content-Disposition"]
    return response


def export_xlsx(request: Any, title: str, headings: Sequence[str], rows: Rows) -> FileResponse:
    return _file_response(request, f"{title}.xlsx", XLSX_TYPE, lambda file: write_xlsx(file, [(title, headings, rows)]))


def export_csv(request: Any, title: str, headings: Sequence[str], rows: Rows) -> FileResponse:
    return _file_response(
        request, f"{title}.csv", "text/csv; charset=utf-8", lambda file: write_csv(file, headings, rows)
    )


EXPORTS = {"xlsx": export_xlsx, "csv": export_csv}
