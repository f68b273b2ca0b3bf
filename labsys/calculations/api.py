from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labsys.accounts.roles import EVERYONE
from labsys.api.serializers import ModelSerializer
from labsys.api.views import ApiView
from labsys.calculations.models import Calculation, Status
from methods.calculator import all_operations, calculate
from methods.core.operation import Operation


class CalculationSerializer(ModelSerializer):
    """A stored calculation: all that is needed to compute it again."""

    class Meta:
        model = Calculation
        fields = ("id", "operation", "rules_version", "status", "input", "output", "computed_at")


class WorksheetSerializer(serializers.Serializer):
    operation = serializers.CharField()
    version = serializers.IntegerField()
    status = serializers.ChoiceField([Status.ACCEPTED, Status.INCOMPLETE, Status.REJECTED])
    values = serializers.DictField()
    checks = serializers.ListField(child=serializers.DictField())
    warnings = serializers.ListField(child=serializers.DictField())
    advice = serializers.ListField(child=serializers.DictField())
    working = serializers.ListField(child=serializers.DictField())


class CalculationView(ApiView):
    """Compute without storing anything: the same answer as `labsys calc`."""

    write_roles = EVERYONE
    keeps_answers = False
    operation: Operation | None = None

    @extend_schema(responses=WorksheetSerializer)
    def post(self, request: Request) -> Response:
        assert self.operation
        answer = calculate(self.operation.name, request.data)
        if answer["status"] != "invalid":
            return Response(answer)
        return Response({**answer, "errors": [{"code": "invalid", **error} for error in answer["errors"]]}, 400)

    def request_schema(self) -> dict[str, Any]:
        assert self.operation
        schema = self.operation.input_type.model_json_schema()
        return _in_openapi_terms(schema, schema.pop("$defs", {}))


def _in_openapi_terms(node: Any, definitions: dict[str, Any]) -> Any:
    """Pydantic writes JSON Schema 2020; OpenAPI 3.0 spells references, nulls, constants and tuples differently."""
    if isinstance(node, list):
        return [_in_openapi_terms(each, definitions) for each in node]
    if not isinstance(node, dict):
        return node
    node = dict(node)
    if "$ref" in node:
        node = {**definitions[node.pop("$ref").rpartition("/")[2]], **node}
    if {"type": "null"} in node.get("anyOf", []):
        others = [each for each in node.pop("anyOf") if each != {"type": "null"}]
        inner = _in_openapi_terms(others[0] if len(others) == 1 else {"anyOf": others}, definitions)
        return {**inner, "nullable": True} if "type" in inner else inner
    if "const" in node:
        node["enum"] = [node.pop("const")]
    if "prefixItems" in node:
        node["items"] = node.pop("prefixItems")[0]
    for bound, limit, strict in _BOUNDS:
        if bound in node and not isinstance(node[bound], bool):
            node[limit] = float(node.pop(bound))
            node.update({strict: True} if strict else {})
    for foreign in ("title", "default", "propertyNames", "patternProperties"):
        node.pop(foreign, None)
    converted = {key: _in_openapi_terms(value, definitions) for key, value in node.items() if key != "properties"}
    if "properties" in node:
        converted["properties"] = {
            name: _in_openapi_terms(each, definitions) for name, each in node["properties"].items()
        }
    return converted


_BOUNDS = [
    ("exclusiveMinimum", "minimum", "exclusiveMinimum"),
    ("exclusiveMaximum", "maximum", "exclusiveMaximum"),
    ("gt", "minimum", "exclusiveMinimum"),
    ("lt", "maximum", "exclusiveMaximum"),
    ("ge", "minimum", ""),
    ("le", "maximum", ""),
]

urlpatterns = [
    path(f"calculations/{each.name}/", CalculationView.as_view(operation=each), name=f"api-calculate-{each.name}")
    for each in all_operations()
]
