"""The cells that each kind of series has under a method. The form, the record's page and the API all follow them."""

from collections.abc import Callable
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.series.models import Kind
from calibration.series.readings import Cell, Row, Table
from methods.sorbent.declaration import Analyte, SorbentMethod
from methods.sorbent.injections import INJECTIONS
from methods.sorbent.trueness import MEASUREMENTS

USUAL_STANDARDS = 5
MAX_STANDARDS = 10
SPIKED_TUBES = {Kind.DESORPTION: 9, Kind.DESORPTION_CHECK: 3}


def tables_of(method: SorbentMethod, kind: str) -> list[Table]:
    return [table for table in _LAYOUTS[kind](method, Kind(kind)) if table.rows]


def has_stock(method: SorbentMethod, kind: str) -> bool:
    return method.recipe is not None and kind in (Kind.CALIBRATION, Kind.STABILITY)


def row_labels(method: SorbentMethod, kind: str) -> list[str]:
    """The solutions or tubes that are injected."""
    if kind == Kind.CALIBRATION:
        return [_("Solution {number}").format(number=n + 1) for n in range(min(method.standards[1], MAX_STANDARDS))]
    if kind in SPIKED_TUBES:
        return [_("Tube {number}").format(number=n + 1) for n in range(SPIKED_TUBES[Kind(kind)])]
    if kind == Kind.STABILITY and method.control_solutions > 1:
        return [_("Solution {number}").format(number=n + 1) for n in range(method.control_solutions)]
    return {Kind.STABILITY: [_("Control solution")], Kind.SOLVENT: [_("Solvent")]}.get(Kind(kind), [])


def injected_name(analyte: Analyte, kind: str) -> str:
    """A standard holds the calibrant; a solvent is searched for the analyte itself."""
    return _(analyte.calibrant if analyte.calibrant and kind != Kind.SOLVENT else analyte.name)


def _with_unit(title: str, unit: str) -> str:
    return f"{title}, {_(unit)}"


def _stock(method: SorbentMethod) -> Table:
    weighings = method.recipe.weighings if method.recipe else ()
    rows = [
        Row(_with_unit(_(each.title), each.unit), [Cell(f"stock.{each.key}", may_be_zero=len(weighings) > 1)])
        for each in weighings
    ]
    return Table(_("Stock solution"), [""], rows)


def _dosing(method: SorbentMethod, kind: Kind) -> Table:
    """What all the analytes of a solution share. It lies across the page, since it is seldom changed."""
    labels, rows = row_labels(method, kind), []
    if kind == Kind.CALIBRATION and method.recipe:
        aliquots = enumerate(method.recipe.aliquots_cm3)
        cells = [Cell(f"solutions.{n}.aliquot_cm3", default=volume) if volume else None for n, volume in aliquots]
        rows.append(Row(_with_unit(_("Aliquot"), "cm³"), cells))
    if method.dose_mm3:
        for label, key, default in [
            (_with_unit(_("Injected volume"), "mm³"), "dose_mm3", method.dose_mm3),
            (_("Scale η"), "scale", Decimal(1)),
        ]:
            rows.append(Row(label, [Cell(f"solutions.{n}.{key}", default=default) for n in range(len(labels))]))
    return Table(_("Dosing"), labels, rows, _("Filled in from the method. Change only what was done otherwise."))


def _areas(method: SorbentMethod, kind: Kind, known: tuple[str, str] | None = None, hint: str = "") -> list[Table]:
    """A table for each analyte, or with a single solution one table with a row for each. `known` is a first column."""
    labels = row_labels(method, kind)
    headings = [
        *([known[1]] if known else []),
        *(_("Injection {number}").format(number=n + 1) for n in range(INJECTIONS)),
    ]

    def row(analyte: Analyte, index: int, label: str) -> Row:
        path = f"analytes.{analyte.key}.{index}"
        cells: list[Cell | None] = [Cell(f"{path}.{known[0]}")] if known else []
        for n in range(INJECTIONS):
            cells.append(Cell(f"{path}.areas.{n}", may_be_zero=True, slot=f"{index + 1}.{n + 1}", target=analyte.key))
        return Row(label, cells, is_spare=kind == Kind.CALIBRATION and index >= USUAL_STANDARDS)

    if len(labels) == 1:
        rows = [row(each, 0, injected_name(each, kind)) for each in method.analytes]
        return [Table(_("Peak areas"), headings, rows, hint)]
    return [
        Table(
            _("Peak areas: %(analyte)s") % {"analyte": injected_name(each, kind)},
            headings,
            [row(each, index, label) for index, label in enumerate(labels)],
            hint if each is method.analytes[0] else "",
        )
        for each in method.analytes
    ]


def _concentration(method: SorbentMethod) -> tuple[str, str] | None:
    return None if method.recipe else ("concentration_mg_cm3", _with_unit(_("Concentration"), "mg/cm³"))


def _optional_analytes(method: SorbentMethod) -> str:
    return _("Leave empty an analyte that you do not measure.") if len(method.analytes) > 1 else ""


def _windows(method: SorbentMethod) -> Table:
    rows = [
        Row(
            _(each.name), [Cell(f"windows.{each.key}.start_min", may_be_zero=True), Cell(f"windows.{each.key}.end_min")]
        )
        for each in method.analytes
    ]
    headings = [_with_unit(_("Window starts"), "min"), _with_unit(_("Window ends"), "min")]
    hint = _("Where to look in a sample's file whose peaks have no names. Not needed for typed areas.")
    return Table(_("Retention windows"), headings, rows, hint)


def _calibration(method: SorbentMethod, kind: Kind) -> list[Table]:
    areas = _areas(method, kind, _concentration(method), _optional_analytes(method))
    return [_stock(method), *areas, _dosing(method, kind), _windows(method)]


def _stability(method: SorbentMethod, kind: Kind) -> list[Table]:
    if method.recipe:
        hint = _("The control solution is made like standard %(number)d.") % {"number": method.recipe.control_standard}
    else:
        hint = _("One solution at the low end of the range and one at the high end.")
    return [_stock(method), *_areas(method, kind, _concentration(method), hint), _dosing(method, kind)]


def _desorption(method: SorbentMethod, kind: Kind) -> list[Table]:
    spike = ("spiked_mass_mg", _with_unit(_("Mass applied"), "mg"))
    hint = _("Three tubes each at the low end, the middle and the high end.") if kind == Kind.DESORPTION else ""
    return [*_areas(method, kind, spike, hint), _dosing(method, kind)]


def _solvent(method: SorbentMethod, kind: Kind) -> list[Table]:
    return _areas(method, kind, hint=_("Inject the pure solvent at least once. Enter 0 where there is no peak."))


def _trueness(method: SorbentMethod, kind: Kind) -> list[Table]:
    measurements = range(MEASUREMENTS)
    headings = [
        _with_unit(_("Assigned value"), "mg/m³"),
        "δ, %",
        *(_with_unit(_("Measurement {number}").format(number=n + 1), "mg/m³") for n in measurements),
    ]
    rows = [
        Row(
            _(each.name),
            [
                Cell(f"analytes.{each.key}.assigned_mg_m3"),
                Cell(f"analytes.{each.key}.assigned_error_percent"),
                *(Cell(f"analytes.{each.key}.measured_mg_m3.{n}", may_be_zero=True) for n in measurements),
            ],
        )
        for each in method.analytes
    ]
    hint = _("Sample and analyse the generator's mixture twice, and enter the results unrounded.")
    hints = [hint, _("δ is the relative error of the assigned value."), _optional_analytes(method)]
    return [Table(_("Control mixture"), headings, rows, " ".join(hints))]


def _resolution(method: SorbentMethod, kind: Kind) -> list[Table]:
    headings = [_with_unit(_("Retention time"), "min"), _with_unit(_("Width at half height"), "min")]
    rows = [
        Row(_(name), [Cell(f"peaks.{n}.retention_min"), Cell(f"peaks.{n}.width_min")])
        for n, name in enumerate(method.resolution_pair)
    ]
    noise = Row(_("Signal-to-noise ratio"), [Cell("signal_to_noise", may_be_zero=True)])
    return [
        Table(_("Two neighbouring peaks"), headings, rows),
        Table(_("Sensitivity"), [""], [noise], _("Optional.")),
    ]


_LAYOUTS: dict[str, Callable[[SorbentMethod, Kind], list[Table]]] = {
    Kind.CALIBRATION: _calibration,
    Kind.STABILITY: _stability,
    Kind.TRUENESS: _trueness,
    Kind.RESOLUTION: _resolution,
    Kind.SOLVENT: _solvent,
    Kind.DESORPTION: _desorption,
    Kind.DESORPTION_CHECK: _desorption,
}
