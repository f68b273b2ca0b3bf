"""An instrument's characteristics from one verification to the next, against their limits."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.instruments.models import Instrument
from calibration.verification.models import DetectorTest
from labsys.records.models import OPEN_STATES, VALID_STATES
from labsys.ui.display import translate

CHECKS = ("noise", "drift", "detection_limit", "rsd_retention", "rsd_height", "rsd_area", "change_48h")
SHOWN_VERIFICATIONS = 12


def instrument_section(instrument: Instrument) -> dict[str, Any] | None:
    approved = instrument.verifications.filter(state__in=VALID_STATES, attested_method="").order_by("-verified_on")
    under_way = instrument.verifications.filter(state__in=OPEN_STATES).first()
    tests = DetectorTest.objects.filter(
        verification__in=approved[:SHOWN_VERIFICATIONS], removal_reason="", calculation__isnull=False
    ).select_related("verification", "calculation")
    by_detector: dict[tuple[int, str], list[DetectorTest]] = {}
    for test in tests.order_by("position", "verification__verified_on", "verification_id"):
        by_detector.setdefault((test.position, test.detector), []).append(test)
    if not (by_detector or under_way or instrument.kind == "process_chromatograph"):
        return None
    return {"instrument": instrument, "under_way": under_way, "detectors": list(map(_history, by_detector.values()))}


def _history(tests: list[DetectorTest]) -> dict[str, Any]:
    years = [{check["id"]: check for check in test.calculation.output["checks"]} for test in tests if test.calculation]
    rows: list[dict[str, Any]] = [
        {"check": next(filter(None, reversed(cells))), "cells": cells}
        for cells in ([year.get(check) for year in years] for check in CHECKS)
        if any(cells)
    ]
    days = [test.verification.verified_on for test in tests]
    lines = [
        {
            "name": translate(row["check"]["title"]),
            "x": days,
            "y": [cell and round(Decimal(cell["value"]) / Decimal(cell["limit"]) * 100, 1) for cell in row["cells"]],
            "mode": "lines+markers",
            "marker": {"symbol": symbol, "size": 8},
        }
        for symbol, row in enumerate(rows)
    ]
    limit = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 100, "y1": 100}
    layout = {
        "xaxis": {"tickvals": days, "tickformat": "%d.%m.%Y"},
        "yaxis": {"title": {"text": _("Share of the limit") + ", %"}, "rangemode": "tozero"},
        "shapes": [{**limit, "line": {"color": "#a3231b", "dash": "dash"}}],
        "legend": {"orientation": "h", "y": -0.15, "yanchor": "top"},
    }
    figure = {"data": lines, "layout": layout} if len(tests) > 1 else None
    return {"title": str(tests[-1]), "tests": tests, "rows": rows, "figure": figure}
