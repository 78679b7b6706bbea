"""Small things that many views do."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404
from django.utils.http import content_disposition_header

from placement.models import Batch, Student
from placement.office.exports import Export

PAGE_SIZE = 50


def get_batch(batch_id: int) -> Batch:
    return get_object_or_404(Batch, pk=batch_id)


def get_student(batch_id: int, student_id: int) -> Student:
    students = Student.objects.select_related("batch", "user", "submission")
    return get_object_or_404(students, batch=batch_id, pk=student_id)


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def searched(request: HttpRequest) -> str:
    # PostgreSQL refuses a NUL in text.
    return request.GET.get("q", "").replace("\0", "").strip()[:200]


def whole_number(text: str | None) -> int | None:
    text = (text or "").strip()
    return int(text) if text.isdecimal() and len(text) < 19 else None


def page_of(request: HttpRequest, items: Any) -> "Page[Any]":
    return Paginator(items, PAGE_SIZE).get_page(request.GET.get("page"))


@contextmanager
def reporting_refusals(request: HttpRequest) -> Iterator[None]:
    """Show an operation's refusal at the top of the next page."""
    try:
        yield
    except ValidationError as refusal:
        for message in refusal.messages:
            messages.error(request, message)


def download(export: Export) -> HttpResponse:
    response = HttpResponse(export.data, content_type=export.content_type)
    response["Content-Disposition"] = content_disposition_header(True, export.name) or ""
    return response
