"""The API's reference page, drawn from its schema. Swagger UI does not meet WCAG 2.2 AA."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator

from placement.api.schema import ERRORS

Schema = Mapping[str, Any]


@require_safe
def reference(request: HttpRequest) -> HttpResponse:
    return render(request, "api/reference.html", _content())


@cache
def _content() -> dict[str, Any]:
    schema = SchemaGenerator().get_schema(public=True)
    shapes = [
        {
            "name": name,
            "values": shape.get("enum"),
            "fields": [
                (
                    field,
                    _describe(inner),
                    field in shape.get("required", ()),
                    inner.get("description", ""),
                )
                for field, inner in shape.get("properties", {}).items()
            ],
        }
        for name, shape in schema["components"]["schemas"].items()
    ]
    operations = sorted(_operations(schema), key=lambda operation: operation["topic"])
    return {"operations": operations, "shapes": shapes, "errors": ERRORS}


def _operations(schema: Schema) -> Iterator[dict[str, Any]]:
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            yield {
                "topic": operation["tags"][0],
                "call": f"{method.upper()} {path}",
                "description": operation.get("description", ""),
                "parameters": [
                    (each["name"], _describe(each["schema"]))
                    for each in operation.get("parameters", [])
                ],
                "body": _bodies(operation.get("requestBody", {})),
                "replies": [
                    (status, _bodies(reply))
                    for status, reply in operation["responses"].items()
                    if status.startswith("2")
                ],
            }


def _bodies(message: Schema) -> list[str]:
    return [
        _describe(content["schema"]) if kind == "application/json" else kind
        for kind, content in message.get("content", {}).items()
    ]


def _describe(shape: Schema) -> SafeString:
    if shape.get("nullable"):
        return format_html("{} or null", _describe({**shape, "nullable": False}))
    if "allOf" in shape:
        return _describe(shape["allOf"][0])
    if "$ref" in shape:
        return format_html('<a href="#{0}">{0}</a>', shape["$ref"].rpartition("/")[2])
    if "items" in shape:
        return format_html("list of {}", _describe(shape["items"]))
    return format_html(
        "{}", " | ".join(shape.get("enum", ())) or shape.get("format") or shape["type"]
    )
