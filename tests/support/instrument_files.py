"""Writers of the formats that `methods.readers.writers` leaves out. Each returns the file's bytes."""

import io
import struct
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import xlsxwriter
from scipy.io import netcdf_file


def netcdf(attributes, **variables):
    stream = io.BytesIO()
    with netcdf_file(stream, "w") as file:
        for name, value in attributes.items():
            setattr(file, name, value)
        for name, values in variables.items():
            if np.ndim(values):
                file.createDimension(f"{name}_length", len(values))
            file.createVariable(name, "f", (f"{name}_length",) * np.ndim(values)).data[...] = values
        file.flush()
        return stream.getvalue()


def chemstation(raw, version="179", start_ms=0, step_ms=200, scale=1, intercept=0, unit="pA", name="", absolute=False):
    """`absolute` writes version 181 as newer software does. The header's point count is wrong, as it often is."""
    wide = version != "81"
    header = bytearray(6144 if wide else 1024)
    header[: 1 + len(version)] = bytes([len(version)]) + version.encode()
    steps = len(raw) - 1 if version == "179" or absolute else len(raw)
    struct.pack_into(">i", header, 264, len(header) // 512 + 1)
    struct.pack_into(">iff", header, 278, 7, start_ms, start_ms + step_ms * steps)
    struct.pack_into(">dd", header, 4724 if wide else 636, intercept, scale)
    for offset, text in {4172: unit, 4213: name, 858: "Проба 7"}.items() if wide else [(580, unit)]:
        field = bytes([len(text)]) + text.encode("utf-16-le" if wide else "latin-1")
        header[offset : offset + len(field)] = field
    if version == "179":
        return bytes(header) + np.asarray(raw, "<f8").tobytes()
    body, value, slope = bytearray(), 0, 0
    for point in map(int, raw):
        change = point - value - slope
        if absolute or abs(change) >= 32767:
            body += struct.pack(">h", 32767) + point.to_bytes(6, "big", signed=True)
            slope = 0
        else:
            body += struct.pack(">h", change)
            slope += change
        value = point
    return bytes(header + body) + (b"\0\0" if absolute else b"")


def chromeleon(time_s, signal, mark=".", thousands=""):
    def number(value):
        return f"{value:,.6f}".translate({ord(","): thousands, ord("."): mark})

    lines = ["Channel\tFID_1", "", "Injection Information:", "Injection\tStd 3", "Inject Time\t17.01.2026 16:45:42", ""]
    lines += [
        f"Data Points\t{len(signal)}",
        "Signal Unit\tpA",
        "",
        "Chromatogram Data:",
        "Time (min)\tStep (s)\tValue (pA)",
    ]
    lines += [f"{number(t / 60)}\tn.a.\t{number(y)}" for t, y in zip(time_s, signal, strict=True)]
    return "\r\n".join([*lines, ""]).encode("utf-8-sig")


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, compression)
    return stream.getvalue()


BROKEN_FORMULA = "#REF!"


def xlsx(sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for index, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                sheet.write_row(index, 0, row)
                if BROKEN_FORMULA in row:
                    sheet.write_formula(index, row.index(BROKEN_FORMULA), "=#REF!", None, BROKEN_FORMULA)
    return stream.getvalue()


def xls(sheets):
    import xlwt

    workbook, stream = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name)
        for index, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell == BROKEN_FORMULA:
                    sheet.row(index).set_cell_error(column, cell)
                else:
                    sheet.write(index, column, cell)
    workbook.save(stream)
    return stream.getvalue()


def ods(sheets):
    def cell(value):
        if value == BROKEN_FORMULA:
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
            return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    content = f"<office:document-content><office:body><office:spreadsheet>{tables}"
    content += "</office:spreadsheet></office:body></office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest:manifest/>", "content.xml": content})


TEXT_REPORT = """Data File C:\\DATA\\RUN01.D
Sample Name: Mix 4
Injection Date  : 7/24/2026 9:37:10 PM                 Inj :   1
=====================================================================
                      External Standard Report
=====================================================================
Signal 1: FID1 A, Front Signal

RetTime  Type     Area     Amt/Area    Amount   Grp   Name
 [min]          [pA*s]                [ng/ul]
-------|------|----------|----------|----------|--|------------------
  2.500 BB S   4.57137e4 1.00000e-3   45.71370    Benzene
  3.100             -         -          -        Toluene
Instrument 1 7/24/2026 9:49:13 PM                     Page 1 of 2

RetTime  Type     Area     Amt/Area    Amount   Grp   Name
 [min]          [pA*s]                [ng/ul]
-------|------|----------|----------|----------|--|------------------
  4.000 BB     955.59546 1.00000e-3 9.55595e-1    1,2,4-Trimethylbenzene, pure
Totals :                              46.66930

Signal 2: TCD2 B,

Peak RetTime Type  Width     Area      Height     Area
  #   [min]        [min]  [25 uV*s]   [25 uV]       %
----|-------|----|-------|----------|----------|--------|
   1   2.750 BB    0.0900 2600.12500  440.50000 1.000e2
Totals :                  2600.12500  440.50000
                          *** End of Report ***
"""
CSV_INDEX = """"Number of Signals",1,""
"Signal 1","FID1 A, ",""
"Number of Columns",4,""
"Column 1","Peak Number",""
"Column 2","Retention Time","min"
"Column 3","  Area  ","   "
"Column 4","  Area   %",""
"""


def chemstation_folder():
    """The files of a `.D` folder with two signals, by path."""
    return {
        "RUN01.D/FID1A.ch": chemstation(range(50), "181", absolute=True),
        "RUN01.D/TCD2B.ch": chemstation(range(50), "179", unit="25 µV", name="TCD2B, Back Signal"),
        "RUN01.D/Report.TXT": TEXT_REPORT.encode("utf-16"),
        "RUN01.D/Report00.CSV": CSV_INDEX.encode("utf-16"),
        "RUN01.D/REPORT01.CSV": "1,2.5,45713.66796875,97.95\n2,4.0,955.595458,2.05\n".encode("utf-16"),
        "RUN01.D/ACQ.M/method.txt": b"not a chromatogram",
        "__MACOSX/RUN01.D/._FID1A.ch": b"\0\5",
    }
