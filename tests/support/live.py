"""The `live` fixture: `labsys serve` on the test's own database, and Chromium to drive it."""

import os
import re
import shutil
from functools import partial
from pathlib import Path

import pytest
from django.conf import settings as django_settings
from django.db import connections
from django.test import Client

from tests.support.database import reset_database
from tests.support.processes import Running, eventually, free_port, variables

BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Chromium reports the status of a refused form as an error, though the page is the right answer.
REFUSAL = re.compile(r"(status of|Error Code) (400|403|409|412|422|429)\b")
TIMEOUT_MS = 30_000


class Stack:
    """Started for the first test that asks, and kept until a test comes that must have the database to itself."""

    def __init__(self):
        self.server = self.playwright = self._browser = None

    def start(self):
        if self.server:
            return
        self.port = free_port()
        self.server = Running("serve", "--port", self.port, env=variables(LABSYS_BACKUPS_KEPT=0))
        try:
            self.server.wait_until_serving()
        except AssertionError:
            self.stop()
            raise
        # Tests make their own users, so the first administrator goes.
        reset_database()

    def browser(self):
        from playwright.sync_api import expect, sync_playwright

        if not self._browser:
            program = os.environ.get("LABSYS_TEST_BROWSER") or next(
                filter(None, map(shutil.which, BROWSER_NAMES)), None
            )
            assert program, "Install Chromium, or name a browser in LABSYS_TEST_BROWSER."
            # Playwright keeps an event loop in this thread, though nothing runs on it between its calls.
            # Django would refuse queries, and gives such a thread another connection than it had.
            os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"
            connections.close_all()
            self.playwright = sync_playwright().start()
            self._browser = self.playwright.chromium.launch(executable_path=program, args=["--disable-gpu", *OFFLINE])
            expect.set_options(timeout=TIMEOUT_MS)
        return self._browser

    def wait_for_workers(self):
        from labsys.jobs.models import UNFINISHED, Job

        eventually(lambda: not Job.objects.filter(state__in=UNFINISHED).exists(), "the workers")

    def stop(self):
        if self.playwright:
            connections.close_all()
            self.playwright.stop()
            del os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"]
        if self.server:
            self.server.stop()
        self.__init__()


def _go_past_reload(goto, url, **options):
    """A page reloads itself when its job is done, which may be just as the test leaves it."""
    from playwright.sync_api import Error

    try:
        return goto(url, **options)
    except Error as error:
        if not re.search("interrupted by another navigation|ERR_ABORTED", error.message):
            raise
        return goto(url, **options)


class Live:
    def __init__(self, stack):
        self.stack = stack
        self.url = f"http://127.0.0.1:{stack.port}"
        self.errors = []
        self.contexts = []

    def page(self, *, locale="ru-RU", width=1366, height=900):
        """A tab of a browser that nobody has signed in to. `page.goto("/path/")` needs no host."""
        size = {"width": width, "height": height}
        context = self.stack.browser().new_context(base_url=self.url, locale=locale, viewport=size)
        self.contexts.append(context)
        context.set_default_timeout(TIMEOUT_MS)
        context.on("console", self._note_console)
        context.on("weberror", lambda failure: self.errors.append(f"{failure.page.url}: {failure.error}"))
        page = context.new_page()
        page.goto = partial(_go_past_reload, page.goto)
        return page

    def _note_console(self, message):
        if message.type == "error" and not REFUSAL.search(message.text):
            self.errors.append(f"{message.location['url']}: {message.text}")

    def sign_in(self, user, path=None, **options):
        """A new browser with this user's session, made without the sign-in form."""
        client, name = Client(), django_settings.SESSION_COOKIE_NAME
        client.force_login(user)
        page = self.page(**options)
        page.context.add_cookies([{"name": name, "value": client.cookies[name].value, "url": self.url}])
        if path:
            page.goto(path)
        return page

    def screenshot(self, page, name):
        """Does nothing unless LABSYS_TEST_SCREENSHOTS names a folder."""
        if folder := os.environ.get("LABSYS_TEST_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)

    def wait_for_jobs(self):
        from labsys.jobs.models import Job, JobState

        self.stack.wait_for_workers()
        assert not list(Job.objects.filter(state=JobState.FAILED).values_list("kind", "error"))


STACK = Stack()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The longest files go first, so that both processes finish together, and those that share the server last."""
    for item in items:
        if "live" in item.fixturenames:
            # A browser and real workers run on their own clocks. The summary counts each second try.
            item.add_marker(pytest.mark.flaky(reruns=1))
    with_server = {item.path for item in items if "live" in item.fixturenames}
    items.sort(
        key=lambda item: (item.path.parent.name != "whole", item.path in with_server, "live" in item.fixturenames)
    )


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if "live" not in item.fixturenames:
        STACK.stop()


@pytest.fixture(scope="session")
def live_stack(django_db_setup, django_db_blocker):
    yield STACK
    with django_db_blocker.unblock():
        STACK.stop()


@pytest.fixture(autouse=True)
def _start_live_stack_first(request):
    """Before the test's other fixtures write their rows, in whatever order it names them."""
    if "live" in request.fixturenames:
        request.getfixturevalue("transactional_db")
        request.getfixturevalue("live_stack").start()


@pytest.fixture
def live(live_stack, transactional_db, settings):
    from labsys.jobs.models import Job, JobState

    settings.SEND_JOBS = True
    session = Live(live_stack)
    yield session
    for context in session.contexts:
        context.close()
    # A job that outlived this database would write its failure into the next test's.
    Job.objects.filter(state=JobState.WAITING).delete()
    eventually(lambda: not Job.objects.filter(state=JobState.RUNNING).exists(), "the workers")
    assert not session.errors, "\n".join([*session.errors, live_stack.server.output[-4000:]])
