import re
from datetime import timedelta
from html import unescape

import pyotp
from django.contrib.sessions.models import Session
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from labsys.accounts import attempts
from labsys.accounts.models import Attempt
from labsys.audit.models import Entry
from samples.customers.models import Customer
from tests.support.factories import PASSWORD


def sign_in(client, user, password=PASSWORD, **more):
    return client.post(reverse("sign-in"), {"username": user.username, "password": password, **more})


def hidden_fields(page):
    return {
        name: unescape(value) for name, value in re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text)
    }


def test_sign_ins_and_failures_reach_the_trail_and_passwords_do_not(client, technician):
    assert sign_in(client, technician, "a wrong password").status_code == 200
    assert sign_in(client, technician).status_code == 302
    client.post(reverse("sign-out"))
    entries = Entry.objects.filter(record_type="accounts.user", record_id=technician.pk).order_by("id")
    assert [entry.action for entry in entries] == ["created", "sign_in_failed", "signed_in", "signed_out"]
    assert entries[0].after["password"] == "***"


def test_guessing_is_throttled_for_a_while(client, technician):
    for _ in range(attempts.MAX_ATTEMPTS):
        sign_in(client, technician, "guess")
    assert "Слишком много неверных паролей" in sign_in(client, technician).text
    Attempt.objects.update(at=timezone.now() - attempts.WINDOW)
    assert sign_in(client, technician).status_code == 302


def test_sign_in_never_leads_off_the_site(client, technician):
    assert sign_in(client, technician, next="//example.org/").url == "/"


def test_a_form_sent_after_the_session_expired_is_saved_after_signing_in(pages, technician):
    client = pages(technician)
    Session.objects.update(expire_date=timezone.now() - timedelta(seconds=1))
    asked = client.post(reverse("customer-new"), {"name": 'ООО "Ёлка" & Ко'})
    assert "What you typed is kept" in asked.text
    assert not Customer.objects.exists()

    offered = sign_in(client, technician, **hidden_fields(asked))
    assert f'action="{reverse("customer-new")}"' in offered.text
    client.post(reverse("customer-new"), hidden_fields(offered))
    assert Customer.objects.get().name == 'ООО "Ёлка" & Ко'


def test_the_second_factor_is_asked_for_and_a_code_works_once(pages, technician, monkeypatch):
    now = 1_800_000_000
    monkeypatch.setattr("labsys.accounts.second_factor.time", type("Clock", (), {"time": lambda: now}))
    client = pages(technician)
    codes = pyotp.TOTP(client.get(reverse("second-factor-on")).context["secret"])
    assert client.post(reverse("second-factor-on"), {"password": PASSWORD, "code": "000000"}).status_code == 200
    assert client.post(reverse("second-factor-on"), {"password": PASSWORD, "code": codes.at(now)}).status_code == 302

    now += 60
    assert 'autocomplete="one-time-code"' in sign_in(Client(), technician).text
    assert sign_in(Client(), technician, code=codes.at(now)).status_code == 302
    assert sign_in(Client(), technician, code=codes.at(now)).status_code == 200
    assert codes.secret not in str(list(Entry.objects.values_list("after")))
