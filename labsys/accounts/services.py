import secrets
from collections.abc import Callable

from django.contrib.auth import authenticate
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from labsys.accounts.attempts import attempt_succeeded, begin_attempt
from labsys.accounts.models import User
from labsys.accounts.roles import EVERYONE, Role
from labsys.accounts.second_factor import use_code
from labsys.audit.models import Action
from labsys.audit.services import record_event
from labsys.records.errors import Problem, Refusal, refuse
from labsys.records.services import lock, save_record, service

# Called with the administrator and the person who has left, in that transaction.
ON_DEACTIVATION: list[Callable[[User, User], None]] = []


def check_credentials(username: str, password: str, code: str, address: str) -> User:
    begin_attempt("sign-in", username)
    user = authenticate(username=username, password=password)
    if user and user.has_second_factor and not code:
        raise refuse(_("Enter the code from your authenticator app."), "code", code="code_required")
    if user is None or (user.has_second_factor and not use_code(user, code)):
        # An unknown name is not written down: it is often a password typed into the wrong field.
        record_event(Action.SIGN_IN_FAILED, User.objects.filter(username__iexact=username).first(), address=address)
        if user:
            raise refuse(_("The code is wrong or has been used."), "code", code="wrong_code")
        raise refuse(_("The username or the password is wrong."), code="wrong_password")
    attempt_succeeded("sign-in", username)
    record_event(Action.SIGNED_IN, user, actor=user, address=address)
    return user


def _set_password(person: User, password: str, field: str, *, temporary: bool) -> None:
    try:
        validate_password(password, person)
    except ValidationError as error:
        raise Refusal(*(Problem(message, field, "weak_password") for message in error.messages)) from error
    person.set_password(password)
    person.password_is_temporary = temporary


@service(Role.ADMINISTRATOR)
def save_user(user: User, person: User, *, version: int | None = None, password: str = "") -> User:
    """A password set for somebody else is temporary: two people know it, so it cannot sign."""
    administrators = User.objects.filter(is_active=True, roles__contains=[Role.ADMINISTRATOR]).order_by("pk")
    others = [each for each in administrators.select_for_update(no_key=True) if each != person]
    if not others and not (person.is_active and Role.ADMINISTRATOR in person.roles):
        raise refuse(_("The laboratory would be left without an administrator."), "roles")
    if password:
        _set_password(person, password, "password", temporary=person != user)
    elif not person.pk:
        raise refuse(_("Give a first password."), "password", code="required")
    was_active = bool(person.pk) and lock(person).is_active
    save_record(person, version)
    if was_active and not person.is_active:
        for listener in ON_DEACTIVATION:
            listener(user, person)
    return person


@service(*EVERYONE)
def change_password(user: User, new_password: str) -> User:
    """The caller has checked the present one."""
    person = lock(user)
    if person.check_password(new_password):
        raise refuse(_("The new password is the same as the present one."), "new_password")
    _set_password(person, new_password, "new_password", temporary=False)
    return save_record(person)


def random_password() -> str:
    alphabet = "abcdefghjkmnpqrstuvwxyz23456789"
    return "-".join("".join(secrets.choice(alphabet) for _letter in range(4)) for _group in range(4))
