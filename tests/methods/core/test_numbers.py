from decimal import Decimal, localcontext

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from methods.core import exact_json
from methods.core.numbers import ARITHMETIC, at_most, below, is_monotonic, parse_number, range_percent
from methods.core.rounding import report, round_result
from methods.core.text import TextError


def decimals(text):
    return [Decimal(each) for each in text.split()]


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        ("0,8", "0.8"),
        (" 1.5 ", "1.5"),
        ("1 234,5", "1234.5"),
        ("1\u00a0234\u202f567", "1234567"),
        ("1,2e-3", "0.0012"),
        ("4,2Е−14", "4.2e-14"),
        ("−0,74", "-0.74"),
        (",5", "0.5"),
    ],
)
def test_numbers_are_read_as_people_type_them(typed, number):
    assert parse_number(typed) == Decimal(number)


@pytest.mark.parametrize(
    "typed", ["1.2.3", "1,2,3", "NaN", "inf", "1e999", "5 мг", "", "12 34", "1_000", "١٢", "9" * 41]
)
def test_what_is_no_number_is_refused(typed):
    with pytest.raises(TextError):
        parse_number(typed)


def test_a_value_at_a_limit_is_at_it_after_a_division_that_does_not_terminate():
    with localcontext(ARITHMETIC):
        one = Decimal(1) / 3 * 3
    assert one != 1
    assert at_most(1, one)
    assert not below(one, 1)
    assert not at_most(Decimal("1.00000000000000000001"), 1)


def test_range_is_exact_and_zero_for_zeros():
    assert range_percent(decimals("0.95 1.00 1.05")) == 10
    assert range_percent(decimals("0 0 0")) == 0


@pytest.mark.parametrize(("series", "expected"), [("1 2 3", True), ("3 2 1", True), ("1 2 2", False), ("1 3 2", False)])
def test_monotonic_is_strict(series, expected):
    assert is_monotonic(decimals(series)) is expected


@pytest.mark.parametrize(
    ("value", "uncertainty", "reported"),
    [("9.6", "0.9504", "9.6 ± 1.0"), ("5.243", "0.22", "5.24 ± 0.22"), ("4e-7", "1e-7", "0.00000040 ± 0.00000010")],
)
def test_value_and_uncertainty_end_at_the_same_place(value, uncertainty, reported):
    assert report(Decimal(value), Decimal(uncertainty)) == reported


def test_outside_the_range_the_limit_is_reported_with_no_uncertainty():
    assert report(*decimals("0 0 0.80 10000")) == "< 0.80"
    assert report(*decimals("10000.1 2500 0.80 10000")) == "> 10000"
    assert report(*decimals("10000 2500 0.80 10000")) == "10000 ± 2500"


@settings(max_examples=50, deadline=None, database=None)
@given(st.decimals(min_value="0.000001", max_value="100000", places=6))
def test_rounding_moves_a_value_by_at_most_half_its_last_place(value):
    rounded, uncertainty = round_result(value, value / 4)
    place = rounded.as_tuple().exponent
    assert uncertainty.as_tuple().exponent == place
    assert abs(rounded - value) <= Decimal("0.5").scaleb(place)


def test_json_keeps_every_digit():
    number = Decimal("0.1234567890123456789012345678901234")
    assert exact_json.loads(exact_json.dumps({"k": number})) == {"k": number}
