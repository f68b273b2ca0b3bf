from datetime import timedelta

import pytest
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone
from rest_framework.test import APIClient

from labsys.accounts.attempts import MAX_ATTEMPTS, TooManyAttempts
from labsys.accounts.models import Token, User
from labsys.accounts.signing import confirm_signature
from labsys.records.errors import Conflict, Refusal
from tests.support import factories
from tests.support.factories import PASSWORD


def test_the_first_administrator_gets_a_random_password_once(db, capsys):
    call_command("ensure_administrator")
    password = capsys.readouterr().out.split("Password: ")[1].split()[0]
    assert User.objects.get(username="admin").check_password(password)
    call_command("ensure_administrator")
    assert capsys.readouterr().out == ""


def test_a_password_set_by_an_administrator_must_be_replaced_before_anything_else(pages, administrator):
    details = {"full_name": "Новиков Н. Н.", "username": "novikov", "roles": ["technician"], "is_active": "on"}
    assert (
        "password"
        in pages(administrator).post(reverse("user-new"), {**details, "password": "123"}).context["form"].errors
    )
    pages(administrator).post(reverse("user-new"), {**details, "password": "first of many words"})
    person = User.objects.get(username="novikov")
    with pytest.raises(Conflict):
        confirm_signature(person, "first of many words")

    client = pages(person)
    assert client.get(reverse("customers")).url == reverse("password-change")
    change = {"password": "first of many words", "new_password": PASSWORD, "repeated_password": PASSWORD}
    client.post(reverse("password-change"), change)
    assert client.get(reverse("customers")).status_code == 200
    assert confirm_signature(factories.fresh(person), PASSWORD).user == person


def test_editing_a_user_keeps_the_password(pages, administrator, technician):
    details = {"full_name": "Иное Имя", "username": technician.username, "roles": ["technician"], "is_active": "on"}
    assert pages(administrator).post(reverse("user-edit", args=[technician.pk]), details).status_code == 302
    assert factories.fresh(technician).check_password(PASSWORD)


def test_the_last_administrator_stays(api, administrator):
    answer = api(administrator).patch(f"/api/v1/users/{administrator.pk}/", {"is_active": False})
    assert answer.json()["errors"][0]["field"] == "roles"


def test_signing_attempts_are_throttled(technician):
    for _ in range(MAX_ATTEMPTS):
        with pytest.raises(Refusal, match=r"Неверный пароль|wrong"):
            confirm_signature(technician, "guess")
    with pytest.raises(TooManyAttempts):
        confirm_signature(technician, PASSWORD)


def issue(user, role):
    given = {"username": user.username, "password": PASSWORD, "name": "plant", "role": role}
    return APIClient().post("/api/v1/tokens/issue/", given)


def test_a_token_is_stored_hashed_and_carries_one_role(laboratory):
    person = factories.user("technician", "auditor")
    assert issue(person, "qa_manager").status_code == 400
    secret = issue(person, "auditor").json()["token"]
    assert secret not in str(list(Token.objects.values()))
    client = APIClient(headers={"Authorization": f"Bearer {secret}"})
    assert client.get("/api/v1/customers/").status_code == 200
    assert client.post("/api/v1/customers/", {"name": "x"}).status_code == 403


@pytest.mark.parametrize("end", ["revoked", "expired", "owner left", "owner lost the role"])
def test_a_token_stops_working(api, technician, end):
    client = api(technician)
    assert client.get("/api/v1/users/me/").json()["id"] == technician.pk
    if end == "revoked":
        client.post(f"/api/v1/tokens/{Token.objects.get().pk}/revoke/")
    elif end == "expired":
        Token.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    else:
        User.objects.update(**({"is_active": False} if end == "owner left" else {"roles": ["auditor"]}))
    assert client.get("/api/v1/users/me/").status_code == (403 if end == "owner lost the role" else 401)
