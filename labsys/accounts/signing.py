"""A signing act is confirmed by the signer's password."""

import time
from dataclasses import dataclass

from django.contrib.auth.hashers import check_password
from django.utils.translation import gettext as _

from labsys.accounts.attempts import attempt_succeeded, begin_attempt
from labsys.accounts.models import User
from labsys.audit.models import Action
from labsys.audit.services import record_event
from labsys.records.errors import conflict, refuse


@dataclass(frozen=True)
class Signature:
    """What a signing service takes in place of a user, so that it cannot be reached without the password."""

    user: User


def confirm_signature(user: User, password: str) -> Signature:
    """Call it outside the act's transaction, whose rollback would forget a wrong attempt."""
    check_own_password(user, password)
    if user.password_is_temporary:
        raise conflict(_("Your password was set by an administrator. Choose your own before you sign anything."))
    return Signature(user)


def check_own_password(user: User, password: str, field: str = "password") -> None:
    started = time.perf_counter()
    begin_attempt("signing", user.username)
    # Not the user's own method, which rewrites a hash of older parameters and so would end the signer's session.
    if not check_password(password, user.password):
        record_event(Action.SIGNING_FAILED, user, actor=user)
        raise refuse(_("The password is wrong."), field, code="wrong_password")
    attempt_succeeded("signing", user.username)
    user.password_check_s = time.perf_counter() - started
