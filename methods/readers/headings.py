"""What a column holds, judged by its heading in Russian or English."""

import re
from dataclasses import dataclass

from methods.readers import units
from methods.readers.names import fold


def _words(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d_]+|[%#№]", fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text))))


_AREA = _words("area areas peakarea площадь площади площ")
_HEIGHT = _words("height peakheight высота высоты")
_RETENTION = _words("rt tr retention ret rettime retentiontime rtime удерживания удержания удерж уд выхода tуд")
_TIME = _RETENTION | _words("time время времена t")
_SIGNAL = _words("signal intensity value response abundance y сигнал интенсивность значение отклик напряжение ток")
_NAME = _words(
    "name compound component analyte substance peakname название наименование компонент компонента имя "
    "вещество вещества соединение"
)
_PEAK = _words("peak пик")
_INJECTION = _words("sample injection inj tube vial run file проба пробы образец образца ввод ввода трубка трубки файл")
_DETECTOR = _words("detector channel детектор канал")
_NUMBER = _words("# № no id number номер name имя название наименование шифр")
_DERIVED = _words(
    "% rel relative percent pct ratio norm amt amount istd total sum rsd mean average "
    "отн относительная относительное доля норм сумма средняя среднее ско"
)
_OTHER_TIME = _INJECTION | _words(
    "start end begin stop i f expected exp index width date window delta "
    "начала начало конца конец окончания ожидаемое индекс ширина дата окно анализа отбора"
)


@dataclass(frozen=True)
class Columns:
    """Indexes by role. Several area columns are several injections; `groups` tell injections apart by row."""

    areas: list[int]
    time: int | None
    height: int | None
    name: int | None
    groups: list[int]

    @property
    def recognised(self) -> int:
        return bool(self.areas) + sum(index is not None for index in (self.time, self.height, self.name))


def find_columns(headings: list[str]) -> Columns:
    words = [_words(heading[:120]) for heading in headings]

    def having(wanted: frozenset[str], but: frozenset[str] = _DERIVED) -> list[int]:
        return [index for index, own in enumerate(words) if own & wanted and not own & but]

    def only(wanted: frozenset[str], besides: frozenset[str]) -> list[int]:
        return [index for index, own in enumerate(words) if own & wanted and own <= wanted | besides]

    areas = having(_AREA, _DERIVED | _HEIGHT)
    not_time = _DERIVED | _OTHER_TIME | _AREA | _HEIGHT
    times = having(_RETENTION, not_time) or having(_TIME, not_time)
    names = having(_NAME, _INJECTION | _DETECTOR | _AREA | _HEIGHT | _TIME | _words("# № id номер"))
    return Columns(
        areas=areas,
        time=next(iter(times), None),
        height=next(iter(having(_HEIGHT, _DERIVED | _AREA)), None),
        name=next(iter(names + only(_PEAK, frozenset())), None),
        groups=only(_INJECTION, _NUMBER) + only(_DETECTOR, _NUMBER),
    )


def names_a_signal(heading: str) -> bool:
    return bool(_words(heading[:120]) & _SIGNAL) or units.is_signal_unit(unit_in(heading))


def names_a_peak_measure(heading: str) -> bool:
    return bool(_words(heading[:120]) & (_AREA | _HEIGHT))


def with_unit(heading: str, unit: str) -> str:
    """A heading together with the cell under it in a row of units."""
    return f"{heading}, {unit}" if unit.strip("-–— ") else heading


def unit_in(heading: str) -> str:
    """What stands in brackets or after the comma: `Area [pA*s]`, `Площадь, мВ·с`; else the heading's last word."""
    heading = " ".join(heading[:120].replace("（", "(").replace("）", ")").split())
    marked = re.search(r"[(\[]([^()\[\]]*)[)\]]$", heading) or re.search(r"[,/] ?([^,/]*)$", heading)
    return marked[1].strip() if marked else re.split(r"[ _]", heading)[-1]


def area_unit_in(heading: str) -> str:
    parts = re.split(r"[ _]", heading.strip(), maxsplit=1)
    return units.area_unit(unit_in(heading)) or (units.area_unit(parts[-1]) if "_" in heading else "")


def signal_unit_in(heading: str) -> str:
    unit = unit_in(heading)
    return units.signal_unit(unit) if units.is_signal_unit(unit) else ""
