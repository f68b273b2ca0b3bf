"""Synthetic instrument files, for the demonstration laboratory, the benchmarks and the tests."""

import csv
import io
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

Number = float | Decimal
PeakRow = tuple[Number, Number, Number, str | None]  # retention in seconds, area, height, name


def andi(
    time_s: ArrayLike,
    signal: ArrayLike,
    unit: str = "mV",
    sample_name: str = "",
    peaks: Sequence[PeakRow] = (),
    detector: str = "FID",
) -> bytes:
    from scipy.io import netcdf_file

    times, stream = np.asarray(time_s, dtype=float), io.BytesIO()
    with netcdf_file(stream, "w") as file:
        file.retention_unit = "seconds"
        for name, text in (("detector_unit", unit), ("detector_name", detector), ("sample_name", sample_name)):
            setattr(file, name, text.encode() or b" ")
        file.createDimension("point_number", times.size)
        file.createVariable("ordinate_values", "f", ("point_number",))[:] = signal
        steps = np.diff(times)
        if np.allclose(steps, steps[0]):
            file.createVariable("actual_delay_time", "f", ()).data[...] = times[0]
            file.createVariable("actual_sampling_interval", "f", ()).data[...] = steps.mean()
        else:
            file.createVariable("raw_data_retention", "f", ("point_number",))[:] = times
        if peaks:
            file.createDimension("peak_number", len(peaks))
            file.createDimension("_64_byte_string", 64)
            for at, name in enumerate(("peak_retention_time", "peak_area", "peak_height")):
                file.createVariable(name, "f", ("peak_number",))[:] = [peak[at] for peak in peaks]
            names = np.array([(peak[3] or "").encode() for peak in peaks], "S64").view("S1").reshape(-1, 64)
            file.createVariable("peak_name", "c", ("peak_number", "_64_byte_string"))[:] = names
        file.flush()
        return stream.getvalue()


def labsolutions(
    time_s: ArrayLike | None = None,
    signal: ArrayLike | None = None,
    peaks: Sequence[PeakRow] = (),
    sample_name: str = "",
) -> bytes:
    """The signal is in µV and the areas in µV·s."""
    lines = ["[Header]", "Application Name\tLabSolutions", "", "[Sample Information]", f"Sample Name\t{sample_name}"]
    lines += ["", "[Peak Table(Ch1)]", f"# of Peaks\t{len(peaks)}", "Peak#\tR.Time\tArea\tHeight\tName"]
    for number, (retention_s, area, height, name) in enumerate(peaks, 1):
        lines.append(f"{number}\t{retention_s / 60:.3f}\t{area}\t{height}\t{name or ''}")
    if time_s is not None and signal is not None:
        times = np.asarray(time_s, dtype=float)
        lines += ["", "[Chromatogram (Ch1)]", f"Interval(msec)\t{np.diff(times).mean() * 1000:g}"]
        lines += [f"# of Points\t{times.size}", "R.Time (min)\tIntensity"]
        points = zip(times.tolist(), np.asarray(signal).tolist(), strict=True)
        lines += [f"{time / 60:.5f}\t{value:.3f}" for time, value in points]
    return "\r\n".join([*lines, ""]).encode()


def peak_table(peaks: Sequence[PeakRow], area_unit: str = "mV·s") -> bytes:
    """CSV as a Russian Excel saves it, with times in seconds so that no digit is lost."""
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=";")
    height_unit = area_unit.partition("·")[0]
    writer.writerow(
        ["Компонент", "Время, с", f"Площадь, {area_unit}".strip(", "), f"Высота, {height_unit}".strip(", ")]
    )
    for *numbers, name in peaks:
        writer.writerow([name or "", *(_with_decimal_comma(number) for number in numbers)])
    return stream.getvalue().encode("utf-8-sig")


def _with_decimal_comma(number: object) -> str:
    text = str(number).replace(".", ",")
    return f"{text}0" if len(text.partition(",")[2]) == 3 else text  # 1,234 could be read as thousands
