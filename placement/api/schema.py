"""What drf-spectacular cannot see for itself."""

from typing import Any

from drf_spectacular import openapi
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import serializers

ERRORS = {
    "400": "Bad input. Its fields say where.",
    "401": "No token, or one that has been revoked.",
    "403": "Not for this role.",
    "404": "No such thing, or no such page of the list.",
    "409": "Things are not in a state that allows this.",
    "429": "Too many requests. See the Retry-After header.",
}


class ErrorSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()

    def get_fields(self) -> dict[str, Any]:
        # A serializer's own "fields" cannot be declared as an attribute.
        messages = serializers.ListField(child=serializers.CharField())
        return super().get_fields() | {"fields": serializers.DictField(child=messages)}


class AutoSchema(openapi.AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        if operation := super().get_operation(*args, **kwargs):
            content = {
                "application/json": {
                    "schema": self.resolve_serializer(ErrorSerializer, "response").ref
                }
            }
            operation["responses"]["414"] = {
                "description": "From the web server: the address is too long."
            }
            for status, meaning in ERRORS.items():
                operation["responses"][status] = {"description": meaning, "content": content}
        return operation

    def get_override_parameters(self) -> list[Any]:
        filters = getattr(self.view, "filters", None)
        return [filters] if filters and getattr(self.view, "action", "") == "list" else []

    def get_tags(self) -> list[str]:
        return [self.view.topic]  # type: ignore[attr-defined]


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = "placement.api.access.TokenAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
