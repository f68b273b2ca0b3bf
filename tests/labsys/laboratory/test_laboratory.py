from datetime import UTC, date, datetime
from decimal import Decimal
from unittest.mock import patch

import pytest
from django.urls import reverse

from calibration.instruments.models import RoomReading
from labsys.laboratory.models import MethodValidity
from labsys.laboratory.preferences import SETTINGS, Setting, states
from labsys.laboratory.scope import current_laboratory, local_date
from labsys.laboratory.services import laboratory_blockers, method_blockers
from labsys.ui.fields import NumberField
from tests.support import factories


def test_an_empty_laboratory_is_set_up_on_its_page(db, pages):
    assert laboratory_blockers()
    details = {"name": "Лаборатория", "address": "Примерск", "time_zone": "Asia/Omsk"}
    assert pages(factories.user("administrator")).post(reverse("laboratory-edit"), details).status_code == 302
    assert current_laboratory().time_zone == "Asia/Omsk"
    assert laboratory_blockers() == []


@pytest.mark.parametrize(("zone", "utc_hour"), [("Asia/Kamchatka", 12), ("Europe/Kaliningrad", 22)])
def test_half_past_midnight_is_not_in_the_future(pages, technician, zone, utc_hour):
    factories.laboratory(time_zone=zone)
    now = datetime(2026, 3, 9, utc_hour, 30, tzinfo=UTC)
    typed = {"temperature_c": "20", "pressure_kpa": "100", "humidity_percent": "45"}
    with patch("django.utils.timezone.now", return_value=now):
        client = pages(technician)
        late = client.post(reverse("room-reading-new"), {**typed, "measured_at": "2026-03-10T01:30"})
        assert "in the future" in late.text
        client.post(reverse("room-reading-new"), {**typed, "measured_at": "2026-03-10T00:30"})
    assert RoomReading.objects.get().measured_at == now
    assert local_date(now) == date(2026, 3, 10)


def test_a_method_is_judged_on_the_day_of_the_work(laboratory):
    assert method_blockers("alkanes", date(2016, 1, 1)) == []
    MethodValidity.objects.create(method="alkanes", valid_until=date(2015, 11, 14), basis="Письмо")
    assert method_blockers("alkanes", date(2015, 11, 14)) == []
    assert method_blockers("alkanes", date(2015, 11, 15))[0].code == "method_not_valid"


def test_an_assumed_setting_awaits_a_qa_manager(pages, api, administrator, qa_manager, monkeypatch):
    setting = Setting("test.factor", "Test", NumberField(label="Factor", positive=True), Decimal(1), assumed=True)
    monkeypatch.setitem(SETTINGS, setting.key, setting)
    url = reverse("setting", args=[setting.key])
    assert states([setting])[0].awaits_confirmation
    assert pages(administrator).post(url, {"value": "2"}).status_code == 403
    assert api(qa_manager).put("/api/v1/settings/test.factor/", {"value": 0}).json()["errors"][0]["field"] == "value"

    pages(qa_manager).post(url, {"value": "0,8"})
    assert setting.value() == Decimal("0.8")
    assert not states([setting])[0].awaits_confirmation


def test_the_page_names_the_zone_as_its_form_does(auditor, pages):
    assert "Москва, UTC+3" in pages(auditor, "ru").get(reverse("laboratory")).text
