"""JSON in which numbers are decimals, written and read without passing through binary floats."""

from decimal import Decimal
from typing import Any

import msgspec

DecodeError = msgspec.DecodeError

_encoder = msgspec.json.Encoder(decimal_format="number")
_decoder = msgspec.json.Decoder(float_hook=Decimal)


def dumps(value: Any) -> str:
    return _encoder.encode(value).decode()


def loads(text: str | bytes) -> Any:
    try:
        return _decoder.decode(text)
    except (RecursionError, UnicodeError, ArithmeticError) as error:
        raise DecodeError(str(error)) from error
