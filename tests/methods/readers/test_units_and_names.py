from decimal import Decimal

import pytest

from methods.core.text import TextError
from methods.readers.names import detector_kind, name_key
from methods.readers.units import convert_area, convert_signal


@pytest.mark.parametrize(
    ("unit", "wanted", "expected"),
    [
        ("mV·min", "mV·s", "90"),
        ("мкВ*с", "mV·s", "0.0015"),
        ("25 uV*s", "mV·s", "0.0375"),
        ("pA·s", "pA·min", "0.025"),
        ("", "", "1.5"),
    ],
)
def test_area_is_converted_exactly(unit, wanted, expected):
    assert str(convert_area(Decimal("1.5"), unit, wanted)) == expected


@pytest.mark.parametrize(("unit", "wanted"), [("pA·s", "mV·s"), ("", "mV·s"), ("mV·s", ""), ("counts·s", "µV·s")])
def test_area_of_another_kind_is_refused(unit, wanted):
    with pytest.raises(TextError, match="cannot be converted"):
        convert_area(Decimal(1), unit, wanted)


def test_signal_is_converted():
    assert convert_signal(Decimal(2500), "uVolts", "мВ") == Decimal("2.5")


@pytest.mark.parametrize(
    "names",
    [
        ["C12", "С12", "c 12", "н-С12", "nC12", "C₁₂H₂₆", "Н-Додекан", "n-Dodecane"],
        ["Бензол", "бeнзoл ", "BENZENE"],
        ["п-Ксилол", "p-xylene"],
    ],
)
def test_spellings_of_one_substance(names):
    assert len(set(map(name_key, names))) == 1


def test_different_substances_stay_apart():
    names = [
        "C12",
        "C12+",
        "C12H24",
        "ундекан",
        "нонан",
        "нонадекан",
        "н-бутан",
        "изобутан",
        "о-ксилол",
        "м-ксилол",
        "п-ксилол",
    ]
    assert len(set(map(name_key, names))) == len(names)


def test_detectors_are_told_by_their_russian_and_english_names():
    assert [detector_kind(name) for name in ("SFID1", "ПИД-2", "TCD2B", "дтп", "Ch1")] == [
        "FID",
        "FID",
        "TCD",
        "TCD",
        "",
    ]
