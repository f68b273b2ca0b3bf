"""From a sample to its signed protocol, through the API, with nothing but Python's standard library.

    LABSYS_URL=http://127.0.0.1:8000 \
    TECHNICIAN_TOKEN=… TECHNICIAN_PASSWORD=… QA_MANAGER_TOKEN=… QA_MANAGER_PASSWORD=… \
    python api-example.py protocol.pdf

Each person makes a token on their account's page. The laboratory needs a chromatograph that is calibrated for alkanes.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen


def call(who: str, path: str, body: Any = None) -> Any:
    """GET, or POST if there is a body."""
    request = Request(
        f"{os.environ['LABSYS_URL']}/api/v1/{path}",
        data=None if body is None else json.dumps(body).encode(),
        headers={"Authorization": f"Bearer {os.environ[f'{who}_TOKEN']}", "Content-Type": "application/json"},
    )
    try:
        with urlopen(request) as response:
            return json.load(response) if "json" in response.headers["Content-Type"] else response.read()
    except HTTPError as refusal:
        sys.exit(f"{path}: {refusal.code} {refusal.read().decode()}")


def wait_for(path: str, is_ready: Callable[[Any], Any]) -> Any:
    """Workers compute results and sign protocols, usually within a second."""
    for _attempt in range(600):
        if is_ready(answer := call("TECHNICIAN", path)):
            return answer
        time.sleep(0.2)
    sys.exit(f"{path}: still not ready. Is a worker running?")


customer = call("TECHNICIAN", "customers/", {"name": "ООО «Пример»"})
site = call("TECHNICIAN", "sites/", {"customer": customer["id"], "name": "Котельная"})
point = call("TECHNICIAN", "sampling-points/", {"site": site["id"], "name": "Источник 0001", "medium": "emission"})

calibration = call("TECHNICIAN", "air-calibrations/?method=alkanes&state=recorded&status=accepted")["results"][0]

tube = {"flow_dm3_min": 0.25, "duration_min": 20, "gas_temperature_c": 20, "pressure_kpa": 100.2}
sample = {
    "point": point["id"],
    "method": "alkanes",
    "instrument": calibration["instrument"],
    "sampled_at": (datetime.now(UTC) - timedelta(hours=4)).isoformat(),
    "tubes": [{**tube, "areas": {"c12_c19": [412.5, 418.1]}}],
}
analysis = f"air-analyses/{call('TECHNICIAN', 'air-analyses/', sample)['id']}/"

for result in wait_for(analysis, lambda answer: answer["status"] != "pending")["results"]:
    print(result["analyte"], result["reported"], "mg/m³")

call("TECHNICIAN", f"{analysis}submit/", {"password": os.environ["TECHNICIAN_PASSWORD"]})
call("QA_MANAGER", f"{analysis}approve/", {"password": os.environ["QA_MANAGER_PASSWORD"]})

protocol = wait_for(f"{analysis}protocols/", lambda protocols: protocols and protocols[0]["signed_at"])[0]
Path(sys.argv[1]).write_bytes(call("TECHNICIAN", f"protocols/{protocol['id']}/pdf/"))
print("Protocol", protocol["number"], "is in", sys.argv[1])
