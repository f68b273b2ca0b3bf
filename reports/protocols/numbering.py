"""Numbers without gaps. Documents whose numbers differ only in the running part share one counter."""

import re
from dataclasses import dataclass
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from labsys.laboratory.numbering import next_number

MAX_PATTERN_LENGTH = 40
SERIES_PREFIX = "protocol "
_RUNNING = re.compile(r"\{n(?::0([1-9]))?\}")
_DATE_PARTS = {"{year}": "%Y", "{yy}": "%y", "{month}": "%m"}
_PLAIN = re.compile(r"[0-9A-Za-zА-Яа-яЁё ./()_-]*")


@dataclass(frozen=True)
class Number:
    text: str
    series: str
    serial: int


def validate_pattern(pattern: str) -> None:
    rest, count = _RUNNING.subn("", _with_date(pattern, date(2000, 1, 1)))
    if count != 1:
        raise ValidationError(_("The pattern must hold the running number once: {n} or {n:04}."))
    if not _PLAIN.fullmatch(rest):
        raise ValidationError(_("Besides {n}, {year}, {yy} and {month}, use letters, digits, spaces and - _ . / ( )."))


def take_number(pattern: str, day: date) -> Number:
    """Inside the transaction that stores the protocol, so that a rollback gives the number back."""
    dated = _with_date(pattern, day)
    series = SERIES_PREFIX + _RUNNING.sub("{n}", dated)
    serial = next_number(series)
    return Number(_RUNNING.sub(lambda match: str(serial).zfill(int(match[1] or 0)), dated), series, serial)


def _with_date(pattern: str, day: date) -> str:
    for name, code in _DATE_PARTS.items():
        pattern = pattern.replace(name, day.strftime(code))
    return pattern
