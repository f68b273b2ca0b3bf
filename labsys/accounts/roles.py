from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

View = TypeVar("View", bound=Callable[..., Any])


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator", _("Administrator")
    TECHNICIAN = "technician", _("Technician")
    VERIFIER = "verifier", _("Verifier")
    QA_MANAGER = "qa_manager", _("QA manager")
    AUDITOR = "auditor", _("Auditor")


EVERYONE: tuple[Role, ...] = tuple(Role)
STAFF: tuple[Role, ...] = (Role.TECHNICIAN, Role.VERIFIER, Role.QA_MANAGER)
ANALYSTS: tuple[Role, ...] = (Role.TECHNICIAN, Role.QA_MANAGER)
MANAGERS: tuple[Role, ...] = (Role.ADMINISTRATOR, Role.QA_MANAGER)
OVERSEERS: tuple[Role, ...] = (*MANAGERS, Role.AUDITOR)
# Who may keep the registers of equipment, materials and customers.
KEEPERS: tuple[Role, ...] = (Role.ADMINISTRATOR, *STAFF)


def has_role(user: Any, roles: Iterable[str]) -> bool:
    return bool(user.is_active) and not set(roles).isdisjoint(user.acting_roles)


def require_role(user: Any, roles: Iterable[Role]) -> None:
    if not has_role(user, roles):
        names = ", ".join(str(role.label) for role in dict.fromkeys(roles))
        raise PermissionDenied(gettext("This needs one of these roles: %(roles)s.") % {"roles": names})


def allow(*roles: Role) -> Callable[[View], View]:
    """Open a function view to these roles. A class sets `roles`. A view that does neither is open to nobody."""

    def mark(view: View) -> View:
        view.roles = roles  # type: ignore[attr-defined]
        return view

    return mark


def public(view: View) -> View:
    """Open a function view to anybody, signed in or not. A class sets `public = True`."""
    view.public = True  # type: ignore[attr-defined]
    return view


def declared(view: Any, name: str) -> Any:
    """A view's `roles` or `public`, whether it is a function or was made by `as_view`."""
    return getattr(view, name, None) or getattr(getattr(view, "view_class", None), name, None)
