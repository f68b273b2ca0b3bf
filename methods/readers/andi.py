"""ANDI/AIA chromatography files (ASTM E1947), which are netCDF 3."""

import io
import warnings
from decimal import Decimal
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any

import numpy as np

from methods.core.text import Text, TextError
from methods.readers import limits, units
from methods.readers.contents import Channel, Contents, Floats, ReportedPeak, Trace, cut_short, make_trace, tidy
from methods.readers.decoding import decode_name

NOT_SET = -9999  # the standard's null; netCDF's own fill value, near 1e37, is beyond MAX_MAGNITUDE


def is_andi(data: bytes) -> bool:
    return data[:4] in (b"CDF\x01", b"CDF\x02")


def read_andi(data: bytes) -> Contents:
    variables, attributes = _open(data)
    if "ordinate_values" not in variables and ("mass_values" in variables or "total_intensity" in variables):
        raise TextError(Text("This is an ANDI-MS file of mass spectra; export the chromatogram as ANDI/AIA instead."))

    def text(*names: str) -> str:
        found = (attributes[name] for name in names if isinstance(attributes.get(name), bytes))
        return tidy(decode_name(next(found, b"")))

    seconds = units.SECONDS_IN[units.time_unit_in(text("retention_unit", "retention_units")) or "s"]
    channel = Channel(
        name=text("detector_name"),
        trace=_trace(variables, float(seconds)),
        signal_unit=units.signal_unit(text("detector_unit", "detector_units")),
        # Vendors scale these areas by anything up to a million and do not say so: their unit stays unstated.
        reported_peaks=_peaks(variables, seconds),
    )
    if channel.trace is None and not channel.reported_peaks:
        raise TextError(Text("This netCDF file holds no chromatogram; export the run as ANDI/AIA with its raw data."))
    return Contents("andi", [channel], text("sample_name")).dated(text("injection_date_time_stamp"))


@cache
def _netcdf_reader() -> Any:
    """scipy's reader is one module that needs only numpy. Its package would cost each worker 24 MB, for good."""
    scipy = find_spec("scipy")
    assert scipy and scipy.origin
    spec = PathFinder.find_spec("_netcdf", [str(Path(scipy.origin).with_name("io"))])
    if not (spec and spec.loader):
        return import_module("scipy.io").netcdf_file
    spec.loader.exec_module(module := module_from_spec(spec))
    return module.netcdf_file


def _open(data: bytes) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    netcdf_file = _netcdf_reader()

    class BoundedFile(io.BytesIO):
        """Variables that all point at the same bytes must not multiply the file in memory."""

        budget = 2 * len(data) + 4096

        def read(self, size: int | None = -1) -> bytes:
            chunk = super().read(size)
            self.budget -= len(chunk)
            if self.budget < 0:
                raise EOFError
            return chunk

    try:
        with warnings.catch_warnings(action="ignore"), netcdf_file(BoundedFile(data), mmap=False) as file:
            return {name: variable.data for name, variable in file.variables.items()}, dict(file._attributes)
    except Exception as error:  # scipy checks nothing, and fails in whichever way a damaged header leads it
        raise cut_short() from error


def _numbers(variables: dict[str, np.ndarray], name: str) -> np.ndarray:
    values = variables.get(name)
    if values is None or values.dtype.kind not in "fi":
        return np.empty(0)
    limits.check_points(values.size)
    return values.ravel()


def _is_set(value: Any) -> bool:
    return bool(abs(value) < limits.MAX_MAGNITUDE and value != NOT_SET)


def _scalar(variables: dict[str, np.ndarray], name: str) -> float:
    """A float32 as its writer meant it: 0.4, not 0.4000000059."""
    values = _numbers(variables, name)
    return float(str(values[0])) if values.size and _is_set(values[0]) else 0.0


def _trace(variables: dict[str, np.ndarray], seconds: float) -> Trace | None:
    signal = _numbers(variables, "ordinate_values")
    if not signal.size:
        return None
    with np.errstate(invalid="ignore"):
        return make_trace(_times(variables, signal.size) * seconds, signal)


def _times(variables: dict[str, np.ndarray], count: int) -> Floats:
    listed = _numbers(variables, "raw_data_retention").astype(np.float64)
    step = _scalar(variables, "actual_sampling_interval")
    # Evenly sampled files may carry the list too, unfilled.
    if listed.size == count and (step <= 0 < listed[-1] or ((np.diff(listed) >= 0).all() and listed[-1] > listed[0])):
        return listed
    if step <= 0:
        step = _scalar(variables, "actual_run_time_length") / count
    if step <= 0:
        raise TextError(Text("The file does not say how often the signal was sampled; export the run again."))
    return _scalar(variables, "actual_delay_time") + step * np.arange(count, dtype=np.float64)


def _peaks(variables: dict[str, np.ndarray], seconds: Decimal) -> list[ReportedPeak]:
    times, areas, heights = (_numbers(variables, f"peak_{name}") for name in ("retention_time", "area", "height"))
    limits.check_peaks(areas.size)
    names = variables.get("peak_name", np.empty(0))
    peaks = []
    for index, (time, area) in enumerate(zip(times, areas, strict=False)):
        if _is_set(time) and _is_set(area) and 0 <= time < limits.MAX_TIME_S and (time or area):
            has_height = index < heights.size and _is_set(heights[index]) and heights[index] > 0
            name = tidy(decode_name(names[index].tobytes())) if names.ndim == 2 and index < len(names) else ""
            height = _digits(heights[index]) if has_height else None
            peaks.append(ReportedPeak(_digits(time) * seconds, _digits(area), height, name or None))
    return peaks


def _digits(value: np.number) -> Decimal:
    """The shortest digits that give this binary number back."""
    return Decimal(format(Decimal(str(value)), "f")) if abs(value) >= 1 / limits.MAX_MAGNITUDE else Decimal(0)
