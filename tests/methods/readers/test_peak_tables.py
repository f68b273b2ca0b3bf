from decimal import Decimal

import pytest

from methods.core.text import TextError
from methods.readers.questions import AmbiguousFile, Answers
from methods.readers.read import read_file
from tests.support import instrument_files as files

PEAKS = [
    (Decimal("55.2"), Decimal("184250"), "хлороформ"),
    (Decimal("571.2"), Decimal("1204.5"), "н-додекан"),
    (Decimal("664.8"), Decimal("86.25"), None),
]
RUSSIAN = (
    "Отчёт: площади пиков;;;\n\n№;Компонент;Время, мин;Площадь, мВ·с\n1;хлороформ;0,92;184 250,00\n"
    "2;н-додекан;9,52;1 204,50\n3;;11,08;86,25\n;Итого;;185 540,75\nОператор Иванова;;;\n"
)
ROWS = [
    ["Отчёт"],
    [""],
    ["Площадь", "Название", "Время, мин"],
    [184250, "хлороформ", 0.92],
    ["1 204,5", "н-додекан", 9.52],
    [86.25, "", 11.08],
]


def peaks_of(data, **answers):
    [channel] = read_file(data if isinstance(data, bytes) else data.encode(), "", Answers(answers)).channels
    return [(peak.retention_s, peak.area, peak.name) for peak in channel.reported_peaks]


def areas_of(text, **answers):
    return [area for _, area, _ in peaks_of(text, **answers)]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "cp866", "koi8-r"]
)
@pytest.mark.parametrize(("separator", "line_end"), [(";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_encodings_and_separators(encoding, separator, line_end):
    assert peaks_of(RUSSIAN.replace(";", separator).replace("\n", line_end).encode(encoding, "replace")) == PEAKS


@pytest.mark.parametrize(
    "text",
    [
        'PEAK,Area %,AREA,RT [s]\nхлороформ,99,"184,250.00",55.2\n\nн-додекан,0.6,"1,204.50",571.2\n'
        ",0.1,86.25,664.8\nTotal,100,185540.75,1291.2",
        "No.\tPeak Name\tRetention Time\tArea\n\t\tmin\tmV*s\n\t\tFID\tFID\n1\tхлороформ\t0.92\t184250\n"
        "n.a.\tгексан\tn.a.\tn.a.\n2\tн-додекан\t9.52\t1204.5\n3\t\t11.08\t86.25",
        'sep=;\n"Время\nудерживания, мин";Начало, мин;"Плoщадь\nпика";Вещество\n'
        "0,92;0,8;184.250,0;хлороформ\n9,52;9,4;1.204,5;н-додекан\n11,08;11;86,25;\n;;185.540,75;",
        "RetTime (min)   Area      Name\n0.92   1.8425e5   хлороформ\n9.52   1204.5   н-додекан\n11.08   86.25",
        "Имя;t, мин;Площадь\nхлороформ;0,92;184250\nИмя;t, мин;Площадь\nн-додекан;9,52;1204,5\n;11,08;86,25",
    ],
    ids=["english with totals", "row of units", "wrapped headings and an unlabelled sum", "aligned", "page break"],
)
def test_layouts(text):
    assert peaks_of(text) == PEAKS


@pytest.mark.parametrize("write", [files.xlsx, files.xls, files.ods])
def test_workbooks(write):
    assert peaks_of(write({"Титул": [["Лаборатория"]], "Пики": ROWS})) == PEAKS


@pytest.mark.parametrize("write", [files.xlsx, files.xls, files.ods])
def test_a_formulas_error_does_not_pass_for_a_substance_that_was_not_found(write):
    rows = [["Компонент", "Площадь"], ["Додекан", 12.5], ["Тридекан", files.BROKEN_FORMULA], ["Гексадекан", 7]]
    with pytest.raises(TextError, match=r"Row 3, column “Площадь”: “#(REF!|ERROR)” is not a number"):
        peaks_of(write({"Пики": rows}))


def test_the_error_of_a_formula_that_an_xls_still_holds_is_seen_too():
    import xlwt

    empty_result = b"\x03\0\0\0\0\0\xff\xff"
    data = files.xls({"Пики": [["Компонент", "Площадь"], ["Додекан", 12.5], ["Тридекан", xlwt.Formula("1/0")]]})
    with pytest.raises(TextError, match="Row 3"):
        peaks_of(data.replace(empty_result, b"\x02\0\x07\0\0\0\xff\xff"))


def test_a_workbook_number_is_never_ambiguous():
    assert areas_of(files.xlsx({"1": [["Name", "Area"], ["a", 1.234], ["b", "7,5"]]})) == [
        Decimal("1.234"),
        Decimal("7.5"),
    ]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Площадь, мВ·мин", "mV·min"),
        ("Area [pA*s]", "pA·s"),
        ("Area (uV.sec)", "µV·s"),
        ("Площадь мВ*с", "mV·s"),
        ("Area", ""),
    ],
)
def test_unit_in_the_heading(heading, unit):
    assert read_file(f"Name;{heading}\na;5".encode()).channels[0].reported_area_unit == unit


@pytest.mark.parametrize("cell", ['"1,234.5"', '"1234,5"', "1 234.5", '"1.234,5"'])
def test_either_decimal_mark(cell):
    assert areas_of(f"Name,Area\na,{cell}") == [Decimal("1234.5")]


@pytest.mark.parametrize("text", ["Name\tArea\na\t1,234", "RT, min\tArea\n9.52\t1,234"])
def test_ambiguous_column_is_asked_about(text):
    with pytest.raises(AmbiguousFile, match="Row 2, column “Area”: which number is “1,234”") as asked:
        read_file(text.encode(), answers=Answers(assume=True))
    assert asked.value.rows[1][1] == "1,234"
    assert areas_of(text, decimal_mark="comma") == [Decimal("1.234")]
    assert areas_of(text, decimal_mark="point") == [1234]


def test_a_remembered_answer_never_overrides_what_the_file_proves():
    assert areas_of("Name;Area\na;1,234\nb;5,5", decimal_mark="point") == [Decimal("1.234"), Decimal("5.5")]
    assert peaks_of("Время, мин;Площадь\n1,843;2,042", decimal_mark="point") == [
        (Decimal("110.58"), Decimal("2.042"), None)
    ]


def test_table_without_headings_asks_for_its_columns():
    text = "хлороформ\t0,92\t184250\nн-додекан\t9,52\t1204,5\n\t11,08\t86,25"
    with pytest.raises(AmbiguousFile, match="Which column holds the area"):
        peaks_of(text)
    assert peaks_of(text, area_column_of_3="3", time_column_of_3="2", time_unit="min") == PEAKS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Трубка;Ввод;Компонент;Площадь\nT1;1;a;10\n;2;a;11\nT2;1;a;20", {"T1 1": [10], "T1 2": [11], "T2 1": [20]}),
        ("Название;Детектор;Площадь\na;ПИД-1;1\nb;ДТП-1;2\nc;ПИД-1;3", {"ПИД-1": [1, 3], "ДТП-1": [2]}),
        (
            "Проба;Площадь 1;Площадь 2\nT1;10;11\nT2;20;",
            {"T1 Площадь 1": [10], "T1 Площадь 2": [11], "T2 Площадь 1": [20]},
        ),
        ("RT, s;Area\n5;1\n9;2\nRT, s;Area\n5;3", {"": [1, 2], "#2": [3]}),
    ],
)
def test_injections_and_detectors_in_one_table_are_never_added_together(text, expected):
    channels = read_file(text.encode()).channels
    assert {channel.name: [peak.area for peak in channel.reported_peaks] for channel in channels} == expected


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b;19,47;23l0,75", "Row 3, column “Площадь”: “23l0,75” is not a number"),
        ("b;19,47;", "Row 3, column “Площадь”: the cell is empty"),
        ("b;19,47;1e999", "“1e999” is not a number"),
        ("b;03.02.2026;5", "Row 3, column “Время, мин”: “03.02.2026” is not a number"),
        ("b;-1;5", "“-1” is not a retention time"),
        ("b;19;47;5", "Row 3 has more cells"),
    ],
)
def test_bad_cell_refuses_the_whole_table(row, message):
    with pytest.raises(TextError, match=message):
        peaks_of(f"Компонент;Время, мин;Площадь\na;9,52;1204,5\n{row}")
