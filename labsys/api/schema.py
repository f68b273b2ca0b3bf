"""What the OpenAPI description says of every operation: its errors, its headers and its roles."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter

from labsys.api.errors import ErrorSerializer

_ERRORS = {
    "400": "Bad input. Each error names its field.",
    "401": "No token, or one that is unknown, expired or revoked.",
    "403": "The token's role may not do this.",
    "404": "No such record.",
    "429": "Too many requests or wrong passwords. See Retry-After.",
}
_WRITE_ERRORS = {
    "409": "The state of the records does not allow it.",
    "412": "The record is no longer at the version in If-Match.",
    "413": "The request is too large.",
    "415": "The body is of a media type that this address does not take.",
}


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = "labsys.api.access.TokenAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer"}


class Schema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        parameters = list(super().get_override_parameters())
        if self.method == "POST" and getattr(self.view, "keeps_answers", False):
            text = "Any text of yours. A repeat with it within 7 days changes nothing and gets the first answer."
            schema = {"type": "string", "maxLength": 200}
            parameters.append(OpenApiParameter("Idempotency-Key", schema, "header", description=text))
        if self.method in ("PATCH", "PUT") or (self.method == "POST" and "{id}" in self.path):
            text = "The ETag that you read. The request is refused if the record has changed since."
            schema = {"type": "string", "pattern": '^"[0-9]{1,9}"$'}
            parameters.append(OpenApiParameter("If-Match", schema, "header", description=text))
        return parameters

    def _get_filter_parameters(self) -> list[dict[str, Any]]:
        parameters = super()._get_filter_parameters()
        filters = getattr(getattr(self.view, "filterset_class", None), "base_filters", {})
        for parameter in parameters:
            if edge := {"since": "first", "until": "last"}.get(parameter["name"]):
                parameter["description"] = f"The {edge} day of `{filters[parameter['name']].field_name}`, included."
        return parameters

    def get_description(self) -> str:  # type: ignore[override]
        roles = getattr(self.view, "read_roles" if self.method == "GET" else "write_roles", ())
        named = "" if getattr(self.view, "public", False) else f"\n\nRoles: {', '.join(dict.fromkeys(roles))}."
        return f"{super().get_description()}{named}".strip()

    def get_request_serializer(self) -> Any:
        if hasattr(self.view, "request_schema"):
            return {"application/json": self.view.request_schema()}
        return super().get_request_serializer()

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            content = {"application/json": {"schema": self.resolve_serializer(ErrorSerializer(), "response").ref}}
            for status, description in {**_ERRORS, **(_WRITE_ERRORS if self.method != "GET" else {})}.items():
                operation["responses"].setdefault(status, {"description": description, "content": content})
        return operation
