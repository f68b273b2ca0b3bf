"""The hidden fields in which a page remembers which file filled which injection until it is saved."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, Literal

import msgspec
from django.utils.translation import gettext as _

from calibration.chromatograms.models import AreaSource, Signal
from calibration.chromatograms.receivers import Choice, Taken
from labsys.records.errors import refuse
from methods.core.numbers import within_bounds

FIELD_PREFIX = "area-source:"
MAX_CLAIMS = 1000


class _Token(msgspec.Struct):
    signal: Annotated[int, msgspec.Meta(gt=0, lt=2**62)]
    origin: Literal["own", "vendor"] | None = None
    pointed_at: dict[str, Annotated[list[Decimal], msgspec.Meta(max_length=500)]] = {}
    areas: dict[str, Decimal] = {}


@dataclass(frozen=True)
class Claim:
    """A choice and the areas that it gave. It is only a wish: saving takes the areas from the file again."""

    choice: Choice
    areas: Mapping[str, Decimal]

    @classmethod
    def of(cls, source: AreaSource) -> "Claim":
        return cls(Choice(source.signal, source.origin, source.pointed_at), source.areas)


def token_of(source: AreaSource | Taken) -> str:
    fields = {"origin": source.origin, "pointed_at": source.pointed_at, "areas": source.areas}
    return msgspec.json.encode({"signal": source.signal.pk, **fields}).decode()


def read_tokens(tokens: Mapping[str, Any]) -> dict[str, Claim | None]:
    """An empty token says that the slot has no file."""
    unreadable = refuse(_("The link to a file was not understood. Give the file again."))
    if len(tokens) > MAX_CLAIMS:
        raise unreadable
    try:
        read = {slot: msgspec.json.decode(text, type=_Token) if text else None for slot, text in tokens.items()}
        for token in filter(None, read.values()):
            for number in (*token.areas.values(), *(time for times in token.pointed_at.values() for time in times)):
                within_bounds(number)
        signals = Signal.objects.select_related("chromatogram").in_bulk([t.signal for t in read.values() if t])
        return {
            slot: Claim(Choice(signals[token.signal], token.origin, token.pointed_at), token.areas) if token else None
            for slot, token in read.items()
        }
    except (msgspec.MsgspecError, ValueError, KeyError) as error:
        raise unreadable from error


def posted_claims(posted: Mapping[str, Any]) -> dict[str, Claim | None]:
    return read_tokens({name[len(FIELD_PREFIX) :]: posted[name] for name in posted if name.startswith(FIELD_PREFIX)})
