"""Sentences that are stored in English and translated when shown."""

from typing import Any


def gettext_noop(template: str) -> str:
    """Mark a string for the message catalogue without translating it."""
    return template


class Text:
    """A template with `{name}` places and their values: numbers, plain strings (left as they are) or other texts."""

    __slots__ = ("params", "template")

    def __init__(self, template: str, **params: Any) -> None:
        self.template = template
        self.params = params

    def __str__(self) -> str:
        return self.template.format(**self.params)

    def __repr__(self) -> str:
        return f"Text({str(self)!r})"

    def as_json(self) -> dict[str, Any]:
        if not self.params:
            return {"message": self.template}
        params = {name: value.as_json() if isinstance(value, Text) else value for name, value in self.params.items()}
        return {"message": str(self), "template": self.template, "params": params}


class TextError(ValueError):
    """Bad input, with a sentence for the person who gave it. `field` is a dotted path below the model that raised."""

    def __init__(self, text: Text, field: str = "") -> None:
        super().__init__(str(text))
        self.text = text
        self.field = field
