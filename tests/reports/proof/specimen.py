"""A small signed protocol, made without a database, that tests can spoil in one way at a time."""

from datetime import date
from functools import cache
from pathlib import Path

from django.template import Context, Engine

from reports.pdf.render import render_pdf
from reports.proof.evidence import Evidence
from reports.proof.schema import Signer
from reports.proof.signatures import Trust
from reports.signing.certificates import create_authority, create_personal, fingerprint
from reports.signing.pades import sign_pdf

ENGINE = Engine(dirs=[str(Path(__file__).parents[3] / "templates")], libraries={"pdf": "reports.pdf.templatetags.pdf"})
NUMBER = "В-2026-0007"
COLUMN = "Результат, мг/м³"
BODY = """{% load pdf %}
<table class="grid">
  <thead><tr><th>Проба</th><th>Результат, мг/м³</th><th>Норматив</th></tr></thead>
  {% for name, cell in content.rows %}
  <tr><td>{{ name }}</td><td class="number">{{ cell|result }}</td><td>100</td></tr>{% endfor %}
</table>"""


@cache
def laboratory(name="Лаборатория"):
    authority = create_authority(name)
    return authority, [create_personal(authority, person, name) for person in ("Пробина А. И.", "Строгова Н. П.")]


def trust():
    return Trust([laboratory()[0].certificate])


def measured(areas_by_sample=None):
    """K is 0.001, so in 10 dm³ at normal conditions an area of 110 is 11.0 ± 2.8 and one of 450 is 45 ± 11."""
    evidence = Evidence()
    levels = [{"aliquot_cm3": each, "areas": [each * 250] * 3} for each in (10, 5, 2.5, 0.5, 0.05)]
    calibration = evidence.calculate(
        "alkanes.calibration", {"hexadecane_mass_mg": 125, "levels": levels}, "Градуировка"
    )
    rows = []
    for name, area in (areas_by_sample or {"Труба 1": 110, "Труба 12": 450}).items():
        tube = {"volume_dm3": 10, "gas_temperature_c": 0, "pressure_kpa": 101.3, "areas": [area, area]}
        given = {
            "coefficient": evidence.value(calibration, "values.coefficient"),
            "medium": "emission",
            "tubes": [tube],
        }
        sample = evidence.calculate("alkanes.sample", given, name)
        evidence.link(sample, "input.coefficient", calibration, "values.coefficient")
        rows.append((name, evidence.result(sample, "values.reported", row=name, column=COLUMN)))
    return evidence, rows


def unsigned(evidence, rows, body=BODY, people=None, **content):
    people = people or laboratory()[1]
    evidence.document.number = NUMBER
    evidence.document.signers = [Signer("Роль", "Имя", fingerprint(person.certificate)) for person in people]
    context = {
        "heading": "Протокол испытаний",
        "protocol": {"number": NUMBER, "issued_on": date(2026, 3, 12)},
        "created": "2026-03-12",
        "body_template": ENGINE.from_string(body),
        "content": {"rows": rows, **content},
    }
    html = ENGINE.get_template("reports/pdf/protocol.html").render(Context(context, use_l10n=False, use_tz=False))
    return render_pdf(html, evidence.document)


def signed(evidence, rows, body=BODY, people=None, **content):
    people = people or laboratory()[1]
    return sign_pdf(unsigned(evidence, rows, body, people, **content), [(person, "Роль") for person in people])
