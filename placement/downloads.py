"""An export as a response, for the pages and the API alike."""

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from placement.office.exports import Export


def download(export: Export) -> HttpResponse:
    response = HttpResponse(export.data, content_type=export.content_type)
    response["Content-Disposition"] = content_disposition_header(True, export.name) or ""
    return response
