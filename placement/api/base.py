"""What the API's views share."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, cast

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from rest_framework import mixins, serializers, viewsets
from rest_framework.exceptions import ValidationError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.response import Response

from placement.models import Batch, School, User
from placement.office.exports import CONTENT_TYPES


class Input(serializers.Serializer[Any]):
    """Refuses unknown keys, since a misspelt one would otherwise be dropped in silence."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := sorted(data.keys() - self.fields.keys())):
            raise ValidationError({ascii(name)[1:-1]: [_("Unknown field.")] for name in unknown})
        return super().to_internal_value(data)


class Filters(serializers.Serializer[Any]):
    """Query parameters. Each field's ``source`` is the lookup that it filters by."""


def identifier(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=2**63 - 1, **options)


def file_responses(*suffixes: str) -> dict[tuple[int, str], Any]:
    return {
        (200, CONTENT_TYPES[suffix].partition(";")[0]): OpenApiTypes.BINARY for suffix in suffixes
    }


class AlwaysJson(DefaultContentNegotiation):
    """So that asking for a download by its own type is no error."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class Endpoint(mixins.ListModelMixin, viewsets.GenericViewSet[Any]):
    topic: str
    open_to_staff = False
    filters: type[Filters] | None = None
    lookup_value_converter = "int"
    content_negotiation_class = AlwaysJson

    def dispatch(self, *args: Any, **kwargs: Any) -> Any:
        # A time without an offset is the school's, as it is on the pages.
        with timezone.override(School.get().zone):
            response = cast("HttpResponse", super().dispatch(*args, **kwargs))
        add_never_cache_headers(response)
        return response

    @property
    def actor(self) -> User:
        return cast("User", self.request.user)

    @property
    def batches(self) -> QuerySet[Batch]:
        """Staff know of published batches only."""
        if self.actor.is_administrator:
            return Batch.objects.all()
        return Batch.objects.filter(stage=Batch.Stage.PUBLISHED)

    @cached_property
    def batch(self) -> Batch:
        return get_object_or_404(self.batches, pk=self.kwargs["batch_id"])

    def filter_queryset(self, queryset: Any) -> Any:
        if self.filters is None or self.action != "list":
            return queryset
        # As a plain dict, since DRF takes a boolean that a QueryDict lacks for false.
        return queryset.filter(**self.parse(self.filters, self.request.query_params.dict()))

    def parse(
        self,
        shape: type[serializers.Serializer[Any]],
        data: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> Any:
        serializer = shape(data=self.request.data if data is None else data, **options)
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data

    def reply(self, instance: Any, status: int = 200) -> Response:
        return Response(self.get_serializer(instance).data, status)

    def related(self, queryset: QuerySet[Any], field: str, pk: int) -> Any:
        """What an id in the body refers to."""
        if (found := queryset.filter(pk=pk).first()) is None:
            raise ValidationError(
                {field: [_("There is none with the id %(id)d in this batch.") % {"id": pk}]}
            )
        return found
