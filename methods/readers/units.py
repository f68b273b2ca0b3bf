"""Units of time, signal and area, as files spell them, and exact conversion between them."""

import re
from decimal import Decimal

from methods.core.numbers import ARITHMETIC
from methods.core.text import Text, TextError

SECONDS_IN = {"ms": Decimal("0.001"), "s": Decimal(1), "min": Decimal(60), "h": Decimal(3600)}
COMMON_AREA_UNITS = ("mV·s", "mV·min", "µV·s", "µV·min", "V·s", "pA·s", "pA·min", "25 µV·s")

_TIME_WORDS = {
    "ms": "ms msec millisecond milliseconds мс мсек",
    "s": "s sec secs second seconds с c сек секунд секунды секундах",
    "min": "min mins minute minutes мин минут минуты минутах",
    "h": "h hr hour hours ч час часы",
}
TIME_UNITS = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}

_PREFIXES = {"": 0, "m": -3, "µ": -6, "n": -9, "p": -12, "f": -15}
_PREFIX_WORDS = {"": [""], "m": ["m", "м", "milli"], "µ": ["µ", "μ", "u", "мк", "micro"]} | {
    "n": ["n", "н", "nano"],
    "p": ["p", "п", "pico"],
    "f": ["f", "ф"],
}
_BASE_WORDS = {"V": ["v", "volt", "volts", "в", "b"], "A": ["a", "amp", "amps", "а"], "AU": ["au"]}
# spelling in lower case → (symbol, base unit, power of ten)
_SIGNAL_UNITS = {
    prefix_word + base_word: (prefix + base, base, _PREFIXES[prefix])
    for prefix, prefix_words in _PREFIX_WORDS.items()
    for prefix_word in prefix_words
    for base, base_words in _BASE_WORDS.items()
    for base_word in base_words
}
_MULTIPLE = re.compile(r"([1-9][0-9]{0,5}) ?(\D.*)")
_TIMES_SIGN = re.compile(r"\s*[*·∙•⋅×]\s*|\s+[xх]\s+")


def time_unit_in(text: str) -> str | None:
    """The unit of time that a heading or an attribute names: `Time-Sec`, `Время, мин`, `RT [s]`."""
    return next((TIME_UNITS[word] for word in re.findall(r"[^\W\d_]+", text.lower()) if word in TIME_UNITS), None)


def signal_unit(text: str) -> str:
    """The symbol of a known unit (`uVolts`, `мкВ` → `µV`); any other stays as it is written."""
    text = " ".join(text.split())[:24]
    multiple, name = _split_multiple(text)
    if not is_signal_unit(text):
        return text
    symbol = _SIGNAL_UNITS[name.lower().replace(" ", "")][0]
    return symbol if multiple == 1 else f"{multiple} {symbol}"


def is_signal_unit(text: str) -> bool:
    return _split_multiple(text.strip())[1].lower().replace(" ", "") in _SIGNAL_UNITS


def area_unit(text: str) -> str:
    """The symbol of a signal × time unit (`mV*s`, `мВ·мин`, `uV.sec`, `pAs`), or empty if the text is not one."""
    text = text.strip().rstrip(".")[:40]
    parts = _TIMES_SIGN.split(text)
    if len(parts) == 2 and parts[1].lower() in TIME_UNITS:
        return f"{signal_unit(parts[0])}·{TIME_UNITS[parts[1].lower()]}"
    for word, unit in TIME_UNITS.items():
        signal = text[: -len(word)].rstrip(" .-_?xх")
        if text.lower().endswith(word) and is_signal_unit(signal):
            return f"{signal_unit(signal)}·{unit}"
    return ""


def integrated_unit(unit_of_signal: str) -> str:
    """The unit of an area under a trace. A trace with no unit still has areas per second, in counts."""
    return f"{unit_of_signal or 'counts'}·s"


def are_convertible(unit: str, other: str) -> bool:
    return _signal_size(unit)[0] == _signal_size(other)[0]


def convert_signal(value: Decimal, unit: str, wanted: str) -> Decimal:
    return _convert(value, _signal_size(unit), _signal_size(wanted), unit, wanted)


def convert_area(value: Decimal, unit: str, wanted: str) -> Decimal:
    """Exact where the factor allows. Units of different kinds, or a stated and an unstated one, are refused."""
    return _convert(value, _area_size(unit), _area_size(wanted), unit, wanted)


def _convert(value: Decimal, have: tuple[str, Decimal], want: tuple[str, Decimal], unit: str, wanted: str) -> Decimal:
    if have[0] != want[0]:
        unstated = Text("arbitrary units")
        raise TextError(
            Text("Values in {unit} cannot be converted to {wanted}.", unit=unit or unstated, wanted=wanted or unstated)
        )
    if have[1] == want[1]:
        return value
    return Decimal(format(ARITHMETIC.divide(ARITHMETIC.multiply(value, have[1]), want[1]).normalize(ARITHMETIC), "f"))


def _split_multiple(text: str) -> tuple[int, str]:
    match = _MULTIPLE.fullmatch(text)
    return (int(match[1]), match[2]) if match else (1, text)


def _signal_size(unit: str) -> tuple[str, Decimal]:
    """The kind of a unit and its size in that kind's base unit."""
    multiple, name = _split_multiple(unit.strip())
    _, base, power = _SIGNAL_UNITS.get(name.lower(), ("", name.lower(), 0))
    return base, Decimal(multiple).scaleb(power)


def _area_size(unit: str) -> tuple[str, Decimal]:
    symbol = area_unit(unit)
    if not symbol:
        return unit.strip().lower(), Decimal(1)
    signal, _, time = symbol.rpartition("·")
    base, size = _signal_size(signal)
    return f"{base}·s", size * SECONDS_IN[time]
