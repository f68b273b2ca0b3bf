"""A technician's and a QA manager's acts, through the API."""

import random
from datetime import UTC, datetime, timedelta
from typing import Any

from benchmarks.clients import Answer, Failed, wait_until
from benchmarks.server import Server

ALDEHYDES = ("acetaldehyde", "propanal", "isobutanal", "butanal")


def injections(method: str) -> dict[str, Any]:
    def areas(count: int) -> list[float]:
        return [round(random.uniform(98, 102), 2) for _ in range(count)]

    if method == "alkanes":
        return {"areas": {"c12_c19": areas(2)}}
    return {"areas": {key: areas(3) for key in ALDEHYDES}, "backup_areas": {key: [0, 0, 0] for key in ALDEHYDES}}


class Work:
    def __init__(self, server: Server) -> None:
        self.landmarks, self.signature = server.landmarks, {"password": server.landmarks["password"]}
        self.technician, self.manager = server.program("technician"), server.program("qa_manager")

    def sample(self, method: str, *, injected: bool = False) -> dict[str, Any]:
        flow = 0.25 if method == "alkanes" else 0.1
        tube = {"flow_dm3_min": flow, "duration_min": 20, "gas_temperature_c": 20, "pressure_kpa": 100.2}
        return {
            "point": self.landmarks["free_point"],
            "method": method,
            "sampled_at": (datetime.now(UTC) - timedelta(hours=4)).isoformat(),
            "tubes": [tube | (injections(method) if injected else {})],
            **self.landmarks["equipment"][method],
        }

    def register(self, count: int) -> Answer:
        return self.technician.post("air-analyses/register-many/", {"samples": [self.sample("aldehydes")] * count})

    def save_injections(self, pk: int) -> Answer:
        return self.technician.post(f"air-analyses/{pk}/", {"tubes": [injections("aldehydes")]}, "PATCH")

    def submitted(self, count: int) -> list[int]:
        """Samples on their own, so that each gets a protocol."""
        posted = (self.technician.post("air-analyses/", self.sample("alkanes", injected=True)) for _ in range(count))
        keys = [answer.json["id"] for answer in posted]
        wait_until(lambda: not self.technician.get("air-analyses/?status=pending").json["results"], 0.1)
        self.technician.post("air-analyses/submit-many/", {"ids": keys, **self.signature})
        return keys

    def approve(self, pk: int) -> Answer:
        return self.manager.post(f"air-analyses/{pk}/approve/", self.signature)

    def approve_all(self, keys: list[int]) -> Answer:
        return self.manager.post("air-analyses/approve-many/", {"ids": keys, **self.signature})

    def signed_protocol(self, pk: int, pause_s: float = 0.03) -> dict[str, Any]:
        def signed() -> Any:
            protocols = self.manager.get(f"air-analyses/{pk}/protocols/").json
            return protocols and protocols[0]["signed_at"] and protocols[0]

        return wait_until(signed, pause_s)

    def require_no_failed_job(self) -> None:
        if failed := self.manager.get("jobs/?state=failed").json["results"]:
            raise Failed(f"A job failed: {failed[0]}")
