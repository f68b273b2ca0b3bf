"""Every page and API route, as each role and as nobody."""

import re

import lxml.html
import pytest
from django.db import transaction
from django.test import Client
from django.test.signals import template_rendered
from django.urls import URLResolver, get_resolver
from django.utils.regex_helper import normalize

from labsys.accounts.models import User
from labsys.accounts.roles import Role, declared
from labsys.audit.models import CHANGES, Entry
from tests.support.crawl import crawl
from tests.support.query_counts import Counted

pytestmark = [pytest.mark.usefixtures("demonstration"), pytest.mark.django_db]

# Adding to this list is a decision about who may see the laboratory's data.
OPEN_TO_ANYBODY = {
    "sign-in",
    "sign-out",
    "language",
    "favicon",
    "api-schema",
    "api-docs",
    "api-token-issue",
    "protocol-public",
}
# An auditor changes nothing but their own account, and may ask for checks and printouts.
AUDITORS_MAY_WRITE = re.compile(
    r"/account/|/api/v1/(calculations/|protocols/check/|signing-keys/\d+/|tokens/|users/me/|.*/(printout|labels)/$)"
)


@pytest.fixture(autouse=True)
def _without_template_records(monkeypatch):
    """The test client copies the context of every template that it sees rendered, and nothing here reads those."""
    monkeypatch.setattr(template_rendered, "send", lambda **_: None)


def routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        regex = prefix + pattern.pattern.regex.pattern.removeprefix("^")
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, regex)
            continue
        template, names = normalize(regex)[0]
        examples = ["1", "00000000-0000-4000-8000-000000000000"]
        values = {name: next((each for each in examples if fits(regex, name, each)), "1") for name in names}
        yield pattern.name, "/" + template % values, pattern.callback


def fits(regex, name, example):
    return re.fullmatch(re.search(rf"\(\?P<{name}>([^)]*)\)", regex)[1], example)


def methods_of(view):
    if hasattr(view, "actions"):
        return [method for method in view.actions if method in view.cls.http_method_names and method != "head"]
    return [method for method in ("get", "post", "put", "patch", "delete") if hasattr(view.cls, method)]


def roles_for(view, method):
    name = "read_roles" if method == "get" else "write_roles"
    return view.initkwargs.get(name, getattr(view.cls, name))


def person(role):
    return User.objects.filter(roles=[role]).earliest("id")


def test_nobody_gets_in_without_signing_in():
    opened, nobody = set(), Client()
    for name, path, view in routes():
        for method in methods_of(view) if hasattr(view, "cls") else ["get", "post"]:
            response = getattr(nobody, method)(path)
            asked_to_sign_in = (
                response.get("Location", "").startswith("/sign-in/?") or b'name="held"' in response.content
            )
            if name == "sign-in" or not (response.status_code == 401 or asked_to_sign_in):
                opened.add(name)
    assert opened == OPEN_TO_ANYBODY


@pytest.mark.parametrize("role", Role.values)
def test_each_route_opens_to_exactly_its_roles(pages, api, role):
    browser, program, wrong = Counted(pages(person(role))), Counted(api(person(role))), []
    for name, path, view in routes():
        if name in OPEN_TO_ANYBODY:
            continue
        is_api = hasattr(view, "cls")
        for method in methods_of(view) if is_api else ["get", "post"]:
            roles = roles_for(view, method) if is_api else declared(view, "roles")
            with transaction.atomic():
                status = getattr(program if is_api else browser, method)(path).status_code
                transaction.set_rollback(True)
            # A service may narrow a route's roles further for one record, so an allowed role may still meet a 403.
            if not roles or status >= 500 or (role not in roles and status != 403):
                wrong.append(f"{method} {path}: {status}, declared for {roles}")
            if (
                is_api
                and role == "auditor"
                and method != "get"
                and role in roles
                and not AUDITORS_MAY_WRITE.match(path)
            ):
                wrong.append(f"{method} {path} is open to an auditor")
    wrong += browser.excesses() + program.excesses()
    assert not wrong, "\n".join(wrong)


def test_an_auditors_forms_change_nothing(pages):
    client, before = pages(person("auditor")), Entry.objects.latest("id").id
    for name, path, view in routes():
        if name not in OPEN_TO_ANYBODY and not hasattr(view, "cls") and not AUDITORS_MAY_WRITE.match(path):
            client.post(path, {"reason": "x", "name": "x", "value": "1", "note": "x"})
    assert not list(Entry.objects.filter(id__gt=before, action__in=CHANGES).values_list("record_type"))


def english_in(page):
    """Two English words in a row, or a raw identifier, outside code and formulas."""
    tree = lxml.html.fromstring(page)
    texts = tree.xpath(
        "//text()[not(ancestor::script | ancestor::code | ancestor::pre | ancestor::math | ancestor::*[@lang='en'])]"
    )
    texts += tree.xpath("//@placeholder | //@aria-label | //@title | //@alt")
    pattern = (
        r"\b[A-Za-z][a-z]{2,} [a-z]{2,}\b|(?<![\w./-])[a-z]+_[a-z_]+(?![\w./-])|\bNone\b|Decimal\(| object \(\d+\)"
    )
    return {found for text in texts for found in re.findall(pattern, text)} - {"Maxum edition", "qa_manager"}


@pytest.mark.parametrize("role", Role.values)
def test_every_link_shown_to_a_role_opens_in_russian(pages, role):
    faults, count, client = [], 0, Counted(pages(person(role), "ru"))
    for url, origin, response in crawl(client, each_kind=2 if role == "qa_manager" else 1):
        count += 1
        if response.status_code not in (200, 302):
            faults.append(f"{url}, linked from {origin}: {response.status_code}")
        elif "text/html" in response["Content-Type"] and response.content.strip() and not url.startswith("/api/"):
            faults += [f"{url}: “{words}”" for words in english_in(response.text)]
    faults += client.excesses()
    assert not faults, "\n".join(faults)
    assert count > 30
