from decimal import Decimal

from calibration.series.api import CALIBRATION_EXAMPLE, CHECK_EXAMPLE
from labsys.jobs.runner import run_waiting_jobs
from tests.support import factories
from tests.support.series import hours_ago

CALIBRATIONS, CHECKS = "/api/v1/air-calibrations/", "/api/v1/air-checks/"


def body(example, instrument, hours=5, **changes):
    return {**example, "instrument": instrument.pk, "measured_at": hours_ago(hours).isoformat(), **changes}


def computed(client, path, answer):
    assert answer.status_code == 202, answer.data
    run_waiting_jobs()
    return client.get(f"{path}{answer.data['id']}/").data


def test_from_a_draft_to_a_corrected_calibration_and_its_check(api, technician, qa_manager, chromatograph):
    client, standard = api(technician), factories.material()
    given = body(CALIBRATION_EXAMPLE, chromatograph, standards=[standard.pk])
    preview = client.post(f"{CALIBRATIONS}preview/", given, format="json").data
    draft = computed(client, CALIBRATIONS, client.post(CALIBRATIONS, {**given, "draft": True}, format="json"))
    assert (draft["state"], draft["status"], draft["standards"]) == ("draft", "accepted", [standard.pk])

    address = f"{CALIBRATIONS}{draft['id']}/"
    assert client.patch(address, {}, format="json", headers={"If-Match": "9"}).status_code == 412
    [result] = computed(client, CALIBRATIONS, client.patch(address, {}, format="json"))["results"]
    assert result["value"] == preview["answers"]["c12_c19"]["values"]["coefficient"]
    assert len(result["value"].as_tuple().digits) > 30
    assert client.patch(address, {}, format="json").status_code == 409

    readings = {**given["readings"], "stock": {"hexadecane_mass_mg": "126,25"}}
    answer = client.post(f"{address}correct/", {"readings": readings, "reason": "Описка"}, format="json")
    corrected = computed(client, CALIBRATIONS, answer)
    assert round(corrected["results"][0]["value"] / result["value"], 9) == Decimal("1.01")
    assert client.get(f"{address}analyses/").data == []

    check = computed(client, CHECKS, client.post(CHECKS, body(CHECK_EXAMPLE, chromatograph, 1), format="json"))
    assert (check["status"], check["calibration"]) == ("accepted", corrected["id"])
    basis = client.get(f"/api/v1/air-methods/alkanes/basis/?instrument={chromatograph.pk}").data
    assert (basis["calibration"], basis["blockers"]) == (corrected["id"], [])
    cancel = f"{CHECKS}{check['id']}/cancel/"
    assert client.post(cancel, {"reason": "Лишняя"}, format="json").status_code == 403
    assert api(qa_manager).post(cancel, {"reason": "Лишняя"}, format="json").data["state"] == "cancelled"


def test_bad_input_names_its_field(api, technician, chromatograph):
    def fields(path, example, **changes):
        answer = api(technician).post(path, body(example, chromatograph, **changes), format="json")
        assert answer.status_code == 400
        return [error["field"] for error in answer.data["errors"]]

    assert fields(CALIBRATIONS, CALIBRATION_EXAMPLE, readings=[1]) == ["readings"]
    assert fields(CALIBRATIONS, CALIBRATION_EXAMPLE, readings={"stock": {"hexadecane_mass_mg": True}}) == [
        "readings.stock.hexadecane_mass_mg"
    ]
    assert fields(CALIBRATIONS, CALIBRATION_EXAMPLE, area_unit="кг") == ["area_unit"]
    assert fields(CHECKS, CHECK_EXAMPLE, kind="desorption") == ["kind"]
    assert fields(CHECKS, CHECK_EXAMPLE, kind="solvent") == ["solvent_lot"]


def test_the_methods_list_their_cells(api, auditor):
    alkanes, _aldehydes, aromatics = api(auditor).get("/api/v1/air-methods/").data
    assert alkanes["cells"]["stability"] == [
        "stock.hexadecane_mass_mg",
        *(f"analytes.c12_c19.0.areas.{n}" for n in range(3)),
    ]
    assert (alkanes["tube_storage_days"], aromatics["analytes"][0]["range_mg_m3"]) == (7, None)
