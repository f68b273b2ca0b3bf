"""The most queries that each page and endpoint makes on the small demonstration.

After a change that needs more, or fewer: `LABSYS_TEST_PIN=1 ./run test tests/whole/test_every_route.py`. Delete the
file first to lower the counts.
"""

import json
import os
from pathlib import Path
from urllib.parse import urlsplit

from django.db import connection
from django.urls import resolve

FILE = Path(__file__).parents[1] / "whole" / "query_counts.json"
# The demonstration is dated from today, so a page may have a row more to fetch; a session may be due for renewal.
SLACK = 4


class Counted:
    """A test client that notes the queries of each GET that succeeds."""

    def __init__(self, client):
        self.client, self.counts = client, {}

    def __getattr__(self, name):
        return getattr(self.client, name)

    def get(self, url):
        queries = []
        with connection.execute_wrapper(lambda execute, *call: queries.append(1) or execute(*call)):
            response = self.client.get(url)
        if response.status_code == 200:
            name = resolve(urlsplit(url).path).url_name
            self.counts[name] = max(len(queries), self.counts.get(name, 0))
        return response

    def excesses(self):
        pinned = json.loads(FILE.read_text()) if FILE.exists() else {}
        if os.environ.get("LABSYS_TEST_PIN"):
            pinned |= {name: max(count, pinned.get(name, 0)) for name, count in self.counts.items()}
            FILE.write_text(json.dumps(pinned, indent=0, sort_keys=True) + "\n")
        return [
            f"{name} makes {count} queries; pinned: {pinned.get(name)}"
            for name, count in self.counts.items()
            if count > pinned.get(name, 0) + SLACK
        ]
