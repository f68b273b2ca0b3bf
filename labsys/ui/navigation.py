"""The menu. An entry is shown to the roles that its page is open to."""

from contextvars import ContextVar
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from django.urls import URLPattern, URLResolver, get_resolver, resolve, reverse
from django.utils.translation import gettext_lazy as _

from labsys.accounts.roles import declared, has_role

viewer: ContextVar[Any] = ContextVar("viewer", default=None)

MENU: list[tuple[Any, list[tuple[Any, str]]]] = [
    (
        "",
        [
            (_("Today"), "home"),
            (_("Protocols"), "protocols"),
        ],
    ),
    (
        _("Air and emissions"),
        [
            (_("Sampling acts"), "acts"),
            (_("Analyses"), "air-analyses"),
            (_("Sorbent tubes"), "tubes"),
            # Calibrations and checks
            (_("Calibrations"), "air-calibrations"),
            (_("Checks"), "air-checks"),
            (_("Methods"), "air-methods"),
        ],
    ),
    (
        _("Gas condensate"),
        [
            (_("Analyses"), "condensate-analyses"),
            (_("Streams"), "streams"),
            (_("Calibrations"), "condensate-calibrations"),
            (_("Certified mixtures"), "mixtures"),
        ],
    ),
    (
        _("Quality"),
        [
            (_("Control charts"), "charts"),
            (_("Nonconformities"), "nonconformities"),
            (_("Schedule"), "schedule"),
            # Verification
            (_("Verifications"), "verifications"),
        ],
    ),
    (
        _("Registers"),
        [
            (_("Chromatograms"), "chromatograms"),
            (_("Instruments"), "instruments"),
            (_("Standards and reagents"), "materials"),
            (_("Room conditions"), "room-readings"),
            (_("Customers"), "customers"),
        ],
    ),
    (
        _("Management"),
        [
            (_("Laboratory"), "laboratory"),
            (_("Users"), "users"),
            (_("Signing keys"), "signing-keys"),
            (_("Audit trail"), "audit-trail"),
            (_("System"), "system"),
        ],
    ),
]


@cache
def views_by_name() -> dict[str, Any]:
    def walk(patterns: list[URLPattern | URLResolver], prefix: str) -> Any:
        for pattern in patterns:
            if isinstance(pattern, URLResolver):
                yield from walk(pattern.url_patterns, f"{prefix}{pattern.namespace}:" if pattern.namespace else prefix)
            elif pattern.name:
                yield prefix + pattern.name, pattern.callback

    return dict(walk(get_resolver().url_patterns, ""))


def may_open(user: Any, url_name: str) -> bool:
    view = views_by_name().get(url_name)
    return bool(declared(view, "public")) or has_role(user, declared(view, "roles") or ())


def may_follow(url: str) -> bool:
    """For addresses that come from services, which do not know who will see them."""
    user = viewer.get()
    return user is None or may_open(user, resolve(urlsplit(url).path).view_name)


@cache
def _address(url_name: str) -> str:
    return reverse(url_name)


def menu_for(user: Any, path: str) -> list[tuple[Any, list[tuple[Any, str, bool]]]]:
    sections = [
        (title, [(label, _address(name)) for label, name in items if may_open(user, name)]) for title, items in MENU
    ]
    above = (
        url
        for _title, items in sections
        for _label, url in items
        if path == url or (url != "/" and path.startswith(url))
    )
    current = max(above, key=len, default="")
    return [(title, [(label, url, url == current) for label, url in items]) for title, items in sections if items]
