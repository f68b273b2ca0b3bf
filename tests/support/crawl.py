"""Walks the product's pages by their links, as a person of one role could."""

from collections import Counter, deque
from urllib.parse import urljoin, urlsplit

import lxml.html
from django.urls import Resolver404, resolve


def links_of(url, response):
    if response.status_code == 302:
        return [response["Location"]]
    if response.streaming or "text/html" not in response["Content-Type"] or not response.content.strip():
        return []
    found = lxml.html.fromstring(response.text).xpath("//a/@href | //@hx-get")
    return [urljoin(url, link).partition("#")[0] for link in found if not urlsplit(link).scheme]


def kind_of(url):
    parts = urlsplit(url)
    try:
        match = resolve(parts.path)
    except Resolver404:
        return parts.path, ()
    words = tuple(value for value in match.kwargs.values() if isinstance(value, str) and len(value) < 20)
    return match.url_name, words, tuple(sorted(pair.partition("=")[0] for pair in parts.query.split("&")))


def crawl(client, start="/", each_kind=2):
    """Yields (url, the page that linked to it, response) for a few addresses of each kind."""
    queue, seen, visits = deque([(start, "")]), {start}, Counter()
    while queue:
        url, origin = queue.popleft()
        response = client.get(url)
        yield url, origin, response
        for link in links_of(url, response):
            if link not in seen and visits[kind_of(link)] < (1 if "?" in link else each_kind):
                seen.add(link)
                visits[kind_of(link)] += 1
                queue.append((link, url))
