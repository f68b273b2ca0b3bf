import threading
from decimal import Decimal

import pytest
from django.apps import apps
from django.db import IntegrityError, connection, transaction
from django.urls import reverse

from calibration.materials.services import save_material
from labsys.audit.models import Entry
from labsys.calculations.services import store_calculation
from labsys.files.services import store_file
from labsys.records.models import Audited
from samples.customers.models import Customer
from tests.support import factories


def execute(sql):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute(sql)


def test_a_change_has_who_before_and_after_with_every_digit(technician, pages, auditor):
    lot = factories.material(value=Decimal("1.5"), unit="ppm")
    lot.value = Decimal("0.000000000000042")
    save_material(technician, lot)
    entry = Entry.objects.filter(record_type="materials.material").latest("id")
    assert (entry.actor, entry.before, entry.after) == (technician, {"value": Decimal("1.5")}, {"value": lot.value})

    trail = pages(auditor, "ru").get(reverse("audit-trail"), {"actor": technician.pk, "q": "042"}).text
    assert "Аттестованное значение" in trail
    assert "1,5 → <strong>4,2·10⁻¹⁴</strong>" in trail


def test_a_change_made_past_the_product_is_in_the_trail_too(transactional_db):
    customer = Customer.objects.create(name="До")
    connection.connection.execute("SET pgtrigger.ignore = '{audit}'; UPDATE customers_customer SET name = 'После'")
    entry = Entry.objects.filter(record_id=customer.pk, record_type="customers.customer").latest("id")
    assert (entry.source, entry.actor, entry.after) == ("database", None, {"name": "После"})


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE audit_entry SET reason = 'x'",
        "DELETE FROM audit_entry",
        "TRUNCATE audit_entry",
        "UPDATE files_storedfile SET content = 'x'",
        "DELETE FROM files_storedfile",
        "UPDATE calculations_calculation SET status = 'rejected'",
        "DELETE FROM customers_customer",
        "TRUNCATE customers_customer CASCADE",
    ],
)
def test_the_database_refuses(db, sql):
    Customer.objects.create(name="x")
    store_file(b"raw")
    store_calculation("round", {"value": 1, "uncertainty": 1})
    with pytest.raises(IntegrityError, match="is not allowed"):
        execute(sql)


def test_every_audited_model_can_be_put_into_words():
    audited = [model for model in apps.get_models() if issubclass(model, Audited)]
    unnamed = [
        f"{model._meta.label}.{field.name}"
        for model in audited
        for field in model._meta.concrete_fields
        if isinstance(field.verbose_name, str)
        and field.verbose_name == field.name.replace("_", " ")
        and not (field.generated or field.name == model.audit_parent or field.column in model.audit_ignored)
    ]
    assert len(audited) > 10
    assert unnamed == []


def test_the_feed_misses_no_record_when_writers_commit_out_of_order(transactional_db, api, auditor):
    client = api(auditor)
    since = client.get("/api/v1/changes/").json()["next_since"]
    written, release = threading.Event(), threading.Event()

    def slow_writer():
        with transaction.atomic():
            Customer.objects.create(name="numbered first, committed last")
            written.set()
            release.wait(30)
        connection.close()

    thread = threading.Thread(target=slow_writer)
    thread.start()
    written.wait(30)
    Customer.objects.create(name="numbered last, committed first")
    # A reader that went by the highest number in sight would now step over the slow writer's entry.
    assert Entry.objects.filter(id__gt=since).count() == 1
    early = client.get("/api/v1/changes/", {"since": since}).json()
    release.set()
    thread.join()
    late = client.get("/api/v1/changes/", {"since": early["next_since"]}).json()
    seen = [change["record_id"] for change in early["results"] + late["results"]]
    assert seen == list(Customer.objects.order_by("id").values_list("id", flat=True))
