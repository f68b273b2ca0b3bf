from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.utils import translation

from labsys.calculations.mathml import typeset
from labsys.ui.display import number, reported
from labsys.ui.fields import DateField, DateTimeField, NumberField
from labsys.ui.tags import checked_value


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("0,8", "0.8"), ("1.5", "1.5"), ("1 234,50", "1234.50"), ("1,2e-3", "0.0012"), ("−5", "-5"), (" 7 ", "7")],
)
def test_a_number_field_takes(typed, meant):
    assert str(NumberField().clean(typed)) == meant


@pytest.mark.parametrize("typed", ["1.2.3", "1,2,3", "NaN", "Infinity", "1e999", "5 мг", "12 34", "1_000", "-"])
def test_a_number_field_refuses(typed):
    with pytest.raises(ValidationError):
        NumberField().clean(typed)


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("4e-7", "4·10⁻⁷"),
        ("4.2e-14", "4,2·10⁻¹⁴"),
        ("1234567.890", "1234567,890"),
        ("0.001237684429321111111", "0,00123768"),
        ("12345678.9111111111111", "12345679"),
        ("11.00000000000000000000", "11"),
        ("-0.50", "−0,50"),
        ("0E-30", "0"),
    ],
)
def test_no_typed_digit_is_lost_on_a_page(value, shown):
    with translation.override("ru"):
        assert number(Decimal(value)) == shown


def test_results_are_worded_in_the_pages_language():
    with translation.override("ru"):
        assert [reported(text) for text in ("4.5 ± 1.1", "< 0.80", "> 10000")] == [
            "4,5 ± 1,1",
            "менее 0,80",
            "более 10000",
        ]
    with translation.override("en"):
        assert reported("< 0.80") == "less than 0.80"


@pytest.mark.parametrize(
    ("value", "shown"), [("3.14159", "3.14"), ("10.0004", "10.0004"), ("9.9996", "9.9996"), ("10", "10")]
)
def test_a_value_beside_its_limit_never_looks_equal_to_it(value, shown):
    with translation.override("en"):
        assert checked_value({"value": Decimal(value), "limit": 10}) == shown


def test_a_formula_keeps_its_brackets():
    step = {"expression": "V_0 = V * (P + ΔP) / T", "inputs": {"V": 2, "P": 100, "ΔP": -1, "T": 3}, "result": 66}
    symbols, numbers, _result = typeset(step).split("</math> ")
    assert "<mfrac>" in symbols
    assert symbols.count("(") == 1
    assert numbers.count("(") == 2


@pytest.mark.parametrize("typed", ["05.03.2026", "5.3.26", "05,03,2026", "2026-03-05"])
@pytest.mark.parametrize("language", ["ru", "en"])
def test_a_date_is_read_day_first_in_every_language(typed, language):
    with translation.override(language):
        assert DateField().clean(typed) == date(2026, 3, 5)
        assert DateTimeField().clean(f"{typed} 09:30").timetuple()[:5] == (2026, 3, 5, 9, 30)
        for wrong in ("03/05/2026", "31.02.2026", "05.03.0026"):
            with pytest.raises(ValidationError):
                DateField().clean(wrong)
