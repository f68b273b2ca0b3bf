"""Records that most tests need, in one call each."""

from datetime import timedelta
from itertools import count

from django.contrib.auth.hashers import Argon2PasswordHasher
from django.utils import timezone

from calibration.instruments.models import Certificate, Instrument, RoomReading
from calibration.materials.models import Material
from labsys.accounts.models import User
from labsys.accounts.signing import Signature
from labsys.laboratory.models import Laboratory
from labsys.laboratory.scope import local_date
from labsys.records.review import approve_records, submit_records
from samples.customers.models import Customer, Limit, Point, Site
from tests.support.jobs import finish_jobs

PASSWORD = "correct horse 42"
_numbers = count(1)


class CheapArgon2(Argon2PasswordHasher):
    time_cost, memory_cost, parallelism = 1, 8, 1


def laboratory(**values):
    details = {"name": "Испытательная лаборатория «Пример»", "address": "г. Примерск, ул. Условная, 1", **values}
    return Laboratory.objects.update_or_create(pk=1, defaults=details)[0]


def user(*roles, **values):
    number = next(_numbers)
    person = User(
        **{"username": f"{roles[0]}{number}", "full_name": f"Тестов Т. {number}", "roles": list(roles), **values}
    )
    person.set_password(PASSWORD)
    person.save()
    return person


def days_ago(days):
    return local_date() - timedelta(days=days)


def instrument(kind="chromatograph", verified_days_ago=400, valid_days=800, **values):
    made = Instrument.objects.create(
        **{"kind": kind, "name": "Образец", "serial_number": str(next(_numbers)), **values}
    )
    if verified_days_ago is not None:
        start = days_ago(verified_days_ago)
        Certificate.objects.create(
            instrument=made, verified_on=start, valid_until=start + timedelta(valid_days), number="С-1"
        )
    return made


def material(kind="reference", **values):
    details = {"kind": kind, "name": "Вещество", "lot_number": str(next(_numbers)), "expires_on": days_ago(-365)}
    return Material.objects.create(**{**details, **values})


def room_reading(recorded_by, **values):
    details = {"measured_at": timezone.now(), "temperature_c": 21, "pressure_kpa": 100, "humidity_percent": 50}
    return RoomReading.objects.create(recorded_by=recorded_by, **{**details, **values})


def point(medium="emission", site=None, customer_name="ООО «Ёлка»", limits=None, **values):
    site = site or Site.objects.create(customer=Customer.objects.create(name=customer_name), name="Площадка")
    made = Point.objects.create(**{"site": site, "name": f"Источник {next(_numbers)}", "medium": medium, **values})
    for analyte, value in (limits or {}).items():
        Limit.objects.create(point=made, analyte=analyte, value_mg_m3=value, source="Проект НДВ")
    return made


def fresh(record):
    return type(record).objects.get(pk=record.pk)


def submit(performer, record):
    finish_jobs()
    return submit_records(Signature(performer), [fresh(record)])[0]


def approve(approver, record):
    return approve_records(Signature(approver), [fresh(record)])[0]
