"""Starting and stopping, on real processes."""

import os
import re
import signal
import socket
import stat

import pytest
import requests

from labsys.embedded.processes import is_alive
from tests.support.database import copy_migrated_cluster
from tests.support.installation import Installation, kill
from tests.support.processes import eventually, free_port, is_healthy


@pytest.fixture
def installation(tmp_path, django_db_setup):
    copy_migrated_cluster(tmp_path / "laboratory")
    with Installation(tmp_path / "laboratory") as made:
        yield made


def test_a_first_start_and_ctrl_c(tmp_path):
    tmp_path.chmod(0o700)
    # Too long for a socket's path, and with what a URL or a configuration file could misread.
    with Installation(tmp_path / ("данные лаборатории, 100% 'x' " * 3) / "№1") as laboratory:
        server = laboratory.serve()
        url = f"http://127.0.0.1:{laboratory.port}/"
        assert url in server.output
        assert requests.get(url + "healthz").json() == {"database": True, "broker": True, "worker": True}
        listening = {each.laddr for process in server.family() for each in process.net_connections() if not each.raddr}
        assert listening == {("127.0.0.1", laboratory.port)}
        assert 0 not in {process.uids().real for process in server.family() if process.name() == "postgres"}
        for private in (tmp_path, laboratory.folder, laboratory.folder / "secret-key"):
            assert not stat.S_IMODE(private.stat().st_mode) & 0o077

        browser = requests.Session()
        browser.get(url + "sign-in/")
        password = re.search(r"Password: (\S+)", server.output)[1]
        form = {"username": "admin", "password": password, "csrfmiddlewaretoken": browser.cookies["labsys_csrf"]}
        assert browser.post(url + "sign-in/", form, allow_redirects=False).status_code == 302
        assert "DEBUG" not in browser.get(url + "no-such-page/").text

        second = laboratory.run("serve", "--port", free_port())
        assert (second.returncode, "already running" in second.stderr, url in second.stderr) == (1, True, True)
        with Installation(tmp_path / "another") as another:
            assert "already in use" in another.run("serve", "--port", laboratory.port).stderr

        # A command borrows the running servers, and leaves them running.
        assert "1" in laboratory.must_run("shell", "-v0", "-c", "print(User.objects.count())")
        assert is_healthy(laboratory.port)

        os.killpg(server.popen.pid, signal.SIGINT)
        assert server.popen.wait(60) == 0
        assert laboratory.processes() == []
        assert "Traceback" not in server.output


def test_a_start_after_kill_9_recovers_and_sigterm_leaves_nothing(installation):
    first = installation.serve()
    key = (installation.folder / "secret-key").read_text()
    parts = [process for process in first.family() if process.name() not in ("postgres", "valkey-server")]
    kill(first.process)
    eventually(lambda: not any(map(is_alive, parts)), "the parts to follow their supervisor")

    second = installation.serve()
    assert "Password" not in second.output
    kill(*installation.processes())

    # After a power cut, the numbers in the pid files belong to other programs.
    for file in (installation.database.folder / "postmaster.pid", installation.broker.folder / "pid"):
        file.write_text(re.sub(r"^\d+", str(os.getpid()), file.read_text()))
    third = installation.serve()
    assert installation.query("SELECT username FROM accounts_user") == [("admin",)]
    assert (installation.folder / "secret-key").read_text() == key
    third.process.terminate()
    assert third.popen.wait(60) == 0
    assert installation.processes() == []


def test_stopping_during_the_first_start_leaves_nothing(tmp_path):
    with Installation(tmp_path / "laboratory") as laboratory:
        server = laboratory.launch()
        server.wait_for(lambda: "Preparing the database" in server.output, "the migrations")
        server.process.terminate()
        assert server.popen.wait(60) == 0
        assert laboratory.processes() == []


def test_a_command_starts_the_services_and_stops_them(installation):
    assert "[X] 0001_initial" in installation.must_run("showmigrations", "accounts")
    assert installation.processes() == []


def test_a_port_held_by_another_program_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as holder, Installation(tmp_path) as laboratory:
        port = holder.getsockname()[1]
        done = laboratory.run("serve", "--port", port)
    assert (done.returncode, done.stderr) == (
        1,
        f"labsys: Port {port} is already in use. Choose another with --port.\n",
    )
    assert not (tmp_path / "postgresql").exists()


@pytest.mark.parametrize(
    ("variables", "arguments", "complaint"),
    [
        ({}, ["serve", "--port", "70000"], "from 1 to 65535"),
        ({}, ["bakup"], "Did you mean backup?"),
        ({}, ["worker"], "Set DATABASE_URL, REDIS_URL, LABSYS_SECRET_KEY"),
        ({"DATABASE_URL": "sqlite:///x"}, ["check"], "must name a PostgreSQL database"),
        ({"DATABASE_URL": "postgresql://u:hidden@%2Fnowhere/x"}, ["migrate"], "Cannot use the database"),
        ({"REDIS_URL": "localhost"}, ["check"], "REDIS_URL must look like"),
        ({"LABSYS_BACKUP_HOUR": "25"}, ["check"], "from 0 to 23"),
        ({"LABSYS_DATA_DIR": "/dev/null/x"}, ["check"], "Cannot create the folder"),
    ],
)
def test_a_mistake_is_named_without_a_traceback(tmp_path, variables, arguments, complaint):
    done = Installation(tmp_path, **variables).run(*arguments)
    assert done.returncode in (1, 2)
    assert complaint in done.stderr
    assert "Traceback" not in done.stderr
    assert "hidden" not in done.stderr


def test_help_needs_no_django_and_writes_nothing(tmp_path):
    done = Installation(tmp_path / "new", PYTHONPROFILEIMPORTTIME=1).run("--help")
    assert "restore FILE" in done.stdout
    assert "django" not in done.stderr
    assert not (tmp_path / "new").exists()
