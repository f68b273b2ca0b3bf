"""A browser and a program, over one kept connection each. Any answer but a success stops the benchmark."""

import json
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPMessage, RemoteDisconnected
from http.cookies import SimpleCookie
from typing import Any, Self
from urllib.parse import quote, urlencode

import lxml.html

PATIENCE_S = 300


class Failed(Exception):
    pass


def wait_until(condition: Callable[[], Any], pause_s: float = 0.02) -> Any:
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise Failed(f"Nothing came of {PATIENCE_S} s of waiting.")
        time.sleep(pause_s)
    return value


@dataclass(frozen=True)
class Answer:
    seconds: float
    headers: HTTPMessage
    body: bytes

    @property
    def json(self) -> Any:
        return json.loads(self.body)

    @property
    def password_s(self) -> float:
        found = re.search(r"password;dur=([\d.]+)", self.headers.get("Server-Timing", ""))
        return float(found[1]) / 1000 if found else 0

    @property
    def form(self) -> list[tuple[str, str]]:
        """What the page's main form would send as it stands."""
        return list(lxml.html.fromstring(self.body.decode()).xpath("//main//form[@method='post']")[0].form_values())


class _Client:
    def __init__(self, port: int, headers: dict[str, str]) -> None:
        self.connection, self.headers = HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S), headers

    def send(self, method: str, path: str, body: bytes | None = None, **headers: str) -> Answer:
        named = {**self.headers, **{name.replace("_", "-"): value for name, value in headers.items()}}
        started = time.perf_counter()
        try:
            self.connection.request(method, quote(path, "/?&=:%+"), body, named)
            response = self.connection.getresponse()
        except (RemoteDisconnected, BrokenPipeError):
            # The server closes a connection that has lain idle, and a browser opens another.
            self.connection.close()
            self.connection.request(method, quote(path, "/?&=:%+"), body, named)
            response = self.connection.getresponse()
        content = response.read()
        if response.status >= 400 or (method == "GET" and response.status != 200):
            raise Failed(f"{method} {path}: {response.status} {content[:600].decode(errors='replace')}")
        return Answer(time.perf_counter() - started, response.headers, content)


class Program(_Client):
    def __init__(self, port: int, token: str) -> None:
        super().__init__(port, {"Authorization": f"Bearer {token}"})

    def get(self, path: str) -> Answer:
        return self.send("GET", f"/api/v1/{path}")

    def post(self, path: str, body: Any, method: str = "POST") -> Answer:
        return self.send(method, f"/api/v1/{path}", json.dumps(body).encode(), Content_Type="application/json")

    def upload(self, name: str, content: bytes, instrument: int) -> Answer:
        part = '--boundary-of-the-benchmark\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n'
        head = f"{part.format('instrument', '')}{instrument}\r\n" + part.format("file", f'; filename="{name}"')
        body = head.encode() + content + b"\r\n--boundary-of-the-benchmark--\r\n"
        kind = "multipart/form-data; boundary=boundary-of-the-benchmark"
        return self.send("POST", "/api/v1/chromatograms/", body, Content_Type=kind)


class Browser(_Client):
    def __init__(self, port: int) -> None:
        super().__init__(port, {"Accept-Language": "ru"})
        self.cookies = SimpleCookie()

    def send(self, method: str, path: str, body: bytes | None = None, **headers: str) -> Answer:
        answer = super().send(method, path, body, **headers)
        for cookie in answer.headers.get_all("Set-Cookie", []):
            self.cookies.load(cookie)
        self.headers["Cookie"] = "; ".join(f"{name}={each.coded_value}" for name, each in self.cookies.items())
        return answer

    def get(self, path: str) -> Answer:
        return self.send("GET", path)

    def post(self, path: str, fields: list[tuple[str, str]], **headers: str) -> Answer:
        body = urlencode(fields).encode()
        return self.send("POST", path, body, Content_Type="application/x-www-form-urlencoded", **headers)

    def sign_in(self, username: str, password: str) -> Self:
        self.post("/sign-in/", [*self.get("/sign-in/").form, ("username", username), ("password", password)])
        return self
