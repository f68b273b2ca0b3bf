"""A kind of document that needs no other package: its subject is a sampling point."""

from dataclasses import replace

import pytest
from django.db import transaction

from labsys.files.services import store_file
from labsys.laboratory.preferences import SETTINGS
from reports.protocols import kinds
from reports.protocols.kinds import Draft, Kind, Section
from reports.protocols.services import issue_protocol
from tests.reports.proof.specimen import BODY, measured
from tests.support import factories

RAW_FILE = b"time;area\n1;110\n"


class Desk:
    def __init__(self, performer, approver):
        self.performer, self.approver, self.areas = performer, approver, {"Труба 1": 110}
        self.kind = kinds.register(
            Kind(
                code="specimen",
                name="Specimen",
                heading="Протокол испытаний",
                number_pattern="Т-{year}-{n:04}",
                template="specimen.html",
                redraft=lambda protocol: self.draft(protocol.subject),
            )
        )

    def draft(self, point=None, **changes):
        point = point or factories.point(customer_name="ООО «Ёлка» & <b>Ко</b>")
        evidence, rows = measured(self.areas)
        evidence.file(store_file(RAW_FILE).pk, "../проба=1.csv")
        customer = point.site.customer
        draft = Draft(
            subject=point,
            summary=point.name,
            customer=customer.name,
            facts=[("Заказчик", customer.name), ("Адрес", customer.address)],
            content={"rows": rows},
            evidence=evidence,
            performers=[self.performer],
            approver=self.approver,
            records=[(Section.OTHER, customer)],
        )
        return replace(draft, **changes)

    def issue(self, point=None, issued_on=None, **changes):
        with transaction.atomic():
            return issue_protocol(self.kind, self.draft(point, **changes), issued_on=issued_on)


@pytest.fixture
def desk(technician, qa_manager, settings, tmp_path):
    (tmp_path / "specimen.html").write_text(BODY, encoding="utf-8")
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": [*settings.TEMPLATES[0]["DIRS"], tmp_path]}]
    yield Desk(technician, qa_manager)
    del kinds.KINDS["specimen"]
    for setting in kinds.KIND_SETTINGS.pop("specimen"):
        del SETTINGS[setting.key]
