from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from django.db import connection, transaction
from django.db.transaction import TransactionManagementError
from django.utils import timezone

from calibration.instruments.models import Certificate, Instrument, Kind
from labsys.records.compiled import among, by_key, compiled, load_children, load_parents
from tests.support import factories

named = compiled(lambda kind, name: Instrument.objects.filter(name=name).filter(kind=kind, owner_name=""))
certificates_of = compiled(lambda keys: Certificate.objects.filter(instrument__in=among(keys)))


def test_each_call_takes_its_own_arguments_and_reads_the_database_anew(laboratory):
    one, other = factories.instrument(name="Один"), factories.instrument("syringe", name="'%s' {}")

    assert named(Kind.CHROMATOGRAPH, "Один") == [one]
    assert named("syringe", "'%s' {}") == [other]
    assert named("syringe", "Один") == named("syringe", None) == []
    Instrument.objects.filter(pk=one.pk).update(modification="новая")
    assert named(Kind.CHROMATOGRAPH, "Один")[0].modification == "новая"


def test_rows_are_those_of_the_plain_queryset(laboratory, django_assert_num_queries):
    instruments = [factories.instrument(), factories.instrument(), factories.instrument()]
    keys = [each.pk for each in instruments[1:]]
    plain = Certificate.objects.select_related("instrument").defer("number")
    read = compiled(lambda keys: plain.filter(instrument__in=among(keys)))

    def contents(rows):
        return [({**vars(row), "_state": None}, {**vars(row.instrument), "_state": None}) for row in rows]

    expected = contents(plain.filter(instrument__in=keys))
    with django_assert_num_queries(2):
        assert contents(read(keys)) == contents(read(keys)) == expected
    assert len(expected) == 2
    assert read([]) == []


def test_what_it_could_get_wrong_is_refused(laboratory):
    with pytest.raises(TypeError, match="not Decimal"):
        named("syringe", Decimal(1))
    with pytest.raises(TypeError, match="make it an argument"):
        compiled(lambda: Instrument.objects.filter(created_at__lt=timezone.now()))()


def test_parents_and_children_are_read_once(laboratory, django_assert_num_queries):
    instruments = [factories.fresh(factories.instrument()) for _ in range(2)]

    with django_assert_num_queries(1):
        for _ in range(2):
            load_children(instruments, "certificates", certificates_of)
        assert [[row.instrument for row in each.certificates.all()] for each in instruments] == [
            [each] for each in instruments
        ]
    (certificate,) = instruments[0].certificates.filter(is_fit=True)
    certificate = factories.fresh(certificate)
    with django_assert_num_queries(1):
        for _ in range(2):
            load_parents(certificate, "instrument")
        assert certificate.instrument == instruments[0]


@pytest.mark.django_db(transaction=True)
def test_a_thread_uses_its_own_connection_and_locks_only_in_a_transaction():
    def elsewhere():
        try:
            return named("chromatograph", "Ещё не сохранён")
        finally:
            connection.close()

    with transaction.atomic(), ThreadPoolExecutor(1) as pool:
        instrument = factories.instrument(name="Ещё не сохранён")
        assert by_key(Instrument, instrument.pk, locking=True) == instrument
        assert named("chromatograph", "Ещё не сохранён") == [instrument]
        assert pool.submit(elsewhere).result() == []
    with pytest.raises(TransactionManagementError):
        by_key(Instrument, instrument.pk, locking=True)
    with pytest.raises(Instrument.DoesNotExist):
        by_key(Instrument, 0)
