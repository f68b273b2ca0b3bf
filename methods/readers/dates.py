"""The time of an injection, where a file states it beyond doubt. It orders files, and gives no result."""

import re
from datetime import datetime

PLAUSIBLE_YEARS = range(1980, 2100)

_DATES = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d.%m.%y", "%d-%b-%y", "%d %b %y", "%d-%b-%Y", "%d/%b/%Y", "%d-%m-%Y")
_EITHER_ORDER = ("%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%d/%m/%y")
_TIMES = ("%H:%M:%S", "%H:%M:%S %z", "%H:%M")
_AMERICAN_TIMES = ("%I:%M:%S %p", "%I:%M %p", "%I:%M:%S %p %z")


def injection_time(text: str) -> datetime | None:
    """None for an impossible date, and for one such as 03/04/2026 14:00, whose day and month could be either."""
    text = " ".join(text[:60].replace(",", " ").split())
    if re.fullmatch(r"\d{14}([+-]\d{4})?", text):
        layouts = ["%Y%m%d%H%M%S%z", "%Y%m%d%H%M%S"]
    elif re.search(r"(?i) [ap]m", text):
        layouts = [f"{date} {time}" for date in (*_DATES, "%m/%d/%Y", "%m/%d/%y") for time in _AMERICAN_TIMES]
    else:
        layouts = [f"{date} {time}" for date in _DATES + _EITHER_ORDER for time in _TIMES]
    moments = set()
    for layout in layouts if text else ():
        try:
            moments.add(datetime.strptime(text, layout))  # noqa: DTZ007 (most files name no zone)
        except ValueError:
            continue
    moments = {moment for moment in moments if moment.year in PLAUSIBLE_YEARS}
    return moments.pop() if len(moments) == 1 else None
