from decimal import Decimal

import pytest

from reports.proof.formats import format_value


@pytest.mark.parametrize(
    ("value", "options", "printed"),
    [
        ("9.6 ± 1.0", {}, "9,6 ± 1,0"),
        ("< 0.80", {}, "менее 0,80"),
        ("> 10000", {}, "более 10000"),
        (Decimal("4E-7"), {}, "0,0000004"),
        (Decimal("4.2E-14"), {"digits": 3}, "4,20·10⁻¹⁴"),
        (Decimal("9.996E-14"), {"digits": 3}, "1,00·10⁻¹³"),
        (Decimal("12345"), {"digits": 2}, "12000"),
        (Decimal("0.00"), {"digits": 2}, "0"),
        (Decimal("2.25"), {"places": 1}, "2,3"),
        (Decimal("2.249999999999999999999999999999999"), {"places": 1}, "2,3"),
        (Decimal("-0.04"), {"places": 1}, "0,0"),
        (Decimal("-3.14"), {"places": 1}, "−3,1"),
        (Decimal("0.00125"), {"shift": 3}, "1,25"),
        (None, {"places": 2}, "—"),
        (False, {"words": {"true": "годен", "false": "не годен"}}, "не годен"),
    ],
)
def test_a_value_is_printed_the_russian_way(value, options, printed):
    assert format_value(value, **options) == printed


@pytest.mark.parametrize(
    ("value", "options"), [(True, {}), ([1], {}), ("incomplete", {"words": {"accepted": "годен"}})]
)
def test_what_has_no_printed_form_is_refused(value, options):
    with pytest.raises(ValueError):
        format_value(value, **options)
