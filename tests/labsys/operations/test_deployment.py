"""docker-compose.yml's commands, run without Docker: each as a process with an empty folder of its own."""

import json
import re
from pathlib import Path

import pytest
import yaml
from django.core.management import call_command

from labsys import environment
from tests.support import debian
from tests.support.installation import PASSPHRASE
from tests.support.processes import Running, free_port, is_healthy, labsys, variables
from tests.support.workload import Workload

COMPOSE = (Path(__file__).resolve().parents[3] / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(COMPOSE)["services"]
SECRETS = {
    "POSTGRES_PASSWORD": "one",
    "REDIS_PASSWORD": "two",
    "LABSYS_SECRET_KEY": environment.secret_key(),
    "LABSYS_BACKUP_PASSPHRASE": PASSPHRASE,
}


def test_no_secret_has_a_default_and_every_lasting_service_is_checked():
    assert {name for name, sign in re.findall(r"\$\{(\w+)(:\?)?", COMPOSE) if sign} == set(SECRETS)
    assert not set(re.findall(r"\$\{(\w+)(?:\}|:?-)", COMPOSE)) & set(SECRETS)
    assert {name for name, service in SERVICES.items() if "healthcheck" not in service} == {"migrate"}


class Machines:
    def __init__(self, folder, ports):
        self.folder, self.ports, self.running, self.port = folder, ports, {}, free_port()

    def place(self, service):
        """What a container of that service would have: its variables, and a folder that no other has."""
        home = self.folder / service
        home.mkdir(exist_ok=True)
        given = {}
        for name, value in SERVICES[service]["environment"].items():
            value = re.sub(r"\$\{(\w+)[^}]*\}", lambda match: SECRETS.get(match[1], ""), value)
            given[name] = re.sub(r"@(\w+)/", lambda match: f"@127.0.0.1:{self.ports[match[1]]}/", value)
        return {"cwd": home, "env": variables(**given, LABSYS_DATA_DIR=home, TMPDIR=home)}

    def start(self, service):
        command = [part.replace("0.0.0.0", "127.0.0.1") for part in SERVICES[service]["command"]]
        self.running[service] = Running(*command, *self._port(service), **self.place(service))

    def is_alive(self, service):
        _form, _program, *check = SERVICES[service]["healthcheck"]["test"]
        return labsys(*check, *self._port(service), **self.place(service)).returncode == 0

    def _port(self, service):
        return ["--port", self.port] if service == "web" else []

    def log(self, service):
        return [json.loads(line) for line in self.running[service].output.splitlines()]


@pytest.fixture
def machines(tmp_path):
    with debian.postgresql(SECRETS["POSTGRES_PASSWORD"]) as postgres, debian.redis(SECRETS["REDIS_PASSWORD"]) as redis:
        made = Machines(tmp_path, {"postgres": postgres, "redis": redis})
        yield made
        for running in made.running.values():
            running.stop()


@debian.needs_debians_servers
def test_a_laboratory_moves_to_external_servers_and_works_there(machines, transactional_db, tmp_path, monkeypatch):
    place = machines.place("migrate")
    url = place["env"]["DATABASE_URL"]
    plain = labsys("migrate", env=place["env"] | {"DATABASE_URL": url.removesuffix("labsys") + "plain"})
    assert (plain.returncode, "does not know Cyrillic" in plain.stderr) == (1, True)
    done = labsys(*SERVICES["migrate"]["command"], **place)
    assert done.returncode == 0, done.stderr

    work = Workload(f"http://127.0.0.1:{machines.port}")
    monkeypatch.setenv("LABSYS_BACKUP_PASSPHRASE", PASSPHRASE)
    call_command("backup", str(tmp_path / "move.labsys"))
    done = labsys("restore", tmp_path / "move.labsys", **place)
    assert done.returncode == 0, done.stderr

    assert not machines.is_alive("compute")
    lasting = ["web", "compute", "render", "scheduler"]
    for service in lasting:
        machines.start(service)
    machines.running["web"].wait_for(lambda: is_healthy(machines.port), "health")
    assert len(machines.running["web"].process.children()) == 2

    protocols = [work.take_an_act_to_its_protocol(2) for _ in range(2)]
    assert all(map(machines.is_alive, lasting))
    (tmp_path / "protocol.pdf").write_bytes(work.manager.once("GET", f"protocols/{protocols[1]['id']}/pdf/").content)
    assert labsys("verify", tmp_path / "protocol.pdf").returncode == 0
    assert len({line["pid"] for line in machines.log("web") if line["request_id"]}) == 2

    # A request's id reaches the worker, on its other machine.
    work.technician.once("POST", "air-analyses/", work.sample, **{"X-Request-ID": "followed-request"})
    machines.running["compute"].wait_for(lambda: "followed-request" in machines.running["compute"].output, "the id")

    for service in lasting:
        machines.running[service].process.terminate()
    assert [machines.running[service].popen.wait(60) for service in lasting] == [0] * len(lasting)
    assert not [line for service in lasting for line in machines.log(service) if line["level"] == "ERROR"]
