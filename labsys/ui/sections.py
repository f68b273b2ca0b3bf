"""Lets a package add a section to the page of a record that belongs to a package below it."""

from collections.abc import Callable
from typing import Any

from django.db import models
from django.http import HttpRequest
from django.template.loader import render_to_string

ContextOf = Callable[[Any], dict[str, Any] | None]

_SECTIONS: dict[type[models.Model], list[tuple[str, ContextOf]]] = {}


def register_section(model: type[models.Model], template: str, context_of: ContextOf) -> None:
    """`context_of(record)` gives the template's context, or None when the section has nothing to say."""
    _SECTIONS.setdefault(model, []).append((template, context_of))


def sections_of(request: HttpRequest, record: models.Model) -> list[str]:
    contexts = ((template, context_of(record)) for template, context_of in _SECTIONS.get(type(record), []))
    return [render_to_string(template, context, request) for template, context in contexts if context is not None]
