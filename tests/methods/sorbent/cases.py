"""Inputs whose answers can be worked out in the head: 10 dm³ at normal conditions."""

from methods.calculator import calculate

GAS = {"volume_dm3": 10, "gas_temperature_c": 0, "pressure_kpa": "101.3"}
CONSTANTS = {
    "alkanes": {"coefficient": "0.001", "medium": "emission"},
    "aldehydes": {"coefficient": "0.01", "desorption_factor": "1.5"},
    "aromatics": {"coefficient": 100, "range_mg_m3": ["0.5", 500]},
}


def sample(method, *tubes, **changes):
    return calculate(f"{method}.sample", {**CONSTANTS[method], "tubes": [GAS | tube for tube in tubes], **changes})


def failed(answer):
    return {check["id"] for check in answer["checks"] if not check["passed"]}


def warned(answer):
    return {warning["id"] for warning in answer["warnings"]}


def advice(answer):
    return [each["message"] for each in answer["advice"]]


def fields(answer):
    return [error["field"] for error in answer["errors"]]
