from datetime import date

import pytest
from django.urls import reverse

from calibration.instruments.models import Certificate, Instrument
from calibration.instruments.services import record_certificate
from calibration.instruments.validity import instrument_blockers, last_valid_day
from calibration.materials.services import material_blockers
from tests.support import factories


@pytest.mark.parametrize(
    ("verified", "last"),
    [
        (date(2025, 6, 10), date(2026, 6, 9)),
        (date(2024, 2, 29), date(2025, 2, 28)),
        (date(2023, 3, 1), date(2024, 2, 29)),
        (date(2025, 1, 1), date(2025, 12, 31)),
    ],
)
def test_a_verification_holds_for_a_year_less_a_day(verified, last):
    assert last_valid_day(verified) == last


def usable(instrument, day):
    return not instrument_blockers([factories.fresh(instrument)], day)


def test_an_instrument_is_judged_on_the_day_of_the_work(pages, administrator):
    client = pages(administrator)
    details = {"kind": "chromatograph", "name": "Образец", "serial_number": "1", "verified_on": "2024-06-10"}
    client.post(reverse("instrument-new"), details)
    instrument = Instrument.objects.get()
    days = [date(2024, 6, 9), date(2024, 6, 10), date(2025, 6, 9), date(2025, 6, 10)]
    assert [usable(instrument, day) for day in days] == [False, True, True, False]

    notice = record_certificate(
        administrator, Certificate(instrument=instrument, verified_on=date(2025, 1, 20), is_fit=False)
    )
    assert [usable(instrument, date(2025, 1, day)) for day in (19, 20)] == [True, False]
    client.post(reverse("certificate-void", args=[notice.pk]), {"reason": "Не тот прибор"})
    assert usable(instrument, date(2025, 1, 20))
    assert "Не тот прибор" in client.get(instrument.get_absolute_url()).text


def test_a_refused_verification_takes_its_new_instrument_with_it(pages, administrator):
    details = {"kind": "balance", "name": "Весы", "serial_number": "1", "verified_on": "2199-01-01"}
    assert "verified_on" in pages(administrator).post(reverse("instrument-new"), details).context["form"].errors
    assert not Instrument.objects.exists()


def test_a_lot_may_be_used_through_its_last_day(laboratory):
    lot = factories.material(made_on=date(2025, 1, 1), expires_on=date(2025, 6, 30))
    days = [date(2024, 12, 31), date(2025, 6, 30), date(2025, 7, 1)]
    assert [not material_blockers([lot, None], day) for day in days] == [False, True, False]
