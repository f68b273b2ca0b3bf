"""A laboratory of its own for a test that starts, stops and breaks the product's processes."""

import contextlib
import json
import signal

import psutil
import psycopg
from psycopg import sql

from labsys import environment
from labsys.embedded import processes
from labsys.embedded.broker import Broker
from labsys.embedded.postgres import Postgres
from tests.support.processes import Running, free_port, labsys, variables

PASSPHRASE = "длинная парольная фраза"


class Installation:
    def __init__(self, folder, **changed):
        self.folder, self.port = folder, free_port()
        own = {"LABSYS_DATA_DIR": folder, "LABSYS_SECRET_KEY": None, "LABSYS_BACKUPS_KEPT": 0}
        self.env = variables(**own | changed)
        self.database, self.broker = Postgres(folder), Broker(folder)
        self.started = []

    def run(self, *arguments, **options):
        return labsys(*arguments, env=self.env, **options)

    def must_run(self, *arguments, **options):
        done = self.run(*arguments, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def launch(self, *arguments):
        self.started.append(Running(*(arguments or ["serve"]), "--port", self.port, env=self.env))
        return self.started[-1]

    def serve(self, *arguments):
        return self.launch(*arguments).wait_until_serving()

    def connect(self):
        url = self.env.get("DATABASE_URL") or environment.embedded_database_url(self.folder)
        return psycopg.connect(url, autocommit=True)

    def query(self, statement, *parameters):
        with self.connect() as connection:
            return connection.execute(statement, parameters or None).fetchall()

    def row_counts(self):
        tables = self.query("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        count = sql.SQL("SELECT {0}, count(*) FROM {1}")
        return dict(self.query(sql.SQL(" UNION ALL ").join(count.format(t, sql.Identifier(t)) for (t,) in tables)))

    def log(self):
        lines = (self.folder / "logs" / "labsys.log").read_text(encoding="utf-8").splitlines()
        return [json.loads(line) for line in lines]

    def part(self, name):
        """The supervisor's latest child of that name."""
        return psutil.Process([line["part_pid"] for line in self.log() if line.get("part") == name][-1])

    def processes(self):
        """Every living process of this laboratory, found without the product's help."""
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                is_ours = process.cwd().startswith(str(self.folder))
                if is_ours or process.environ().get("LABSYS_DATA_DIR") == str(self.folder):
                    found += [process] if processes.is_alive(process) else []
        return found

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for running in self.started:
            running.stop()
        processes.end(self.processes(), signal.SIGKILL, 0)


def kill(*victims):
    """kill -9, and wait until they are gone."""
    for victim in victims:
        with contextlib.suppress(psutil.NoSuchProcess):
            victim.kill()
    assert processes.wait_until(lambda: not any(map(processes.is_alive, victims)), 30)
