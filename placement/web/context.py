from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from placement.models import School


def site(request: HttpRequest) -> dict[str, Any]:
    return {
        "school": getattr(request, "school", None) or SimpleLazyObject(School.get),
        "mail_is_set_up": bool(settings.MAIL_SERVER),
    }
