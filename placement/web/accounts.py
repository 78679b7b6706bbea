"""How django-allauth is fitted: nobody registers, and the office owns the addresses."""

from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.urls import urlpatterns as allauth_patterns
from django.http import HttpRequest

from placement.models import School

_LEFT_OUT = {
    "account_signup",
    "account_email",
    "account_email_verification_sent",
    "account_confirm_email",
}

urlpatterns = [pattern for pattern in allauth_patterns if pattern.name not in _LEFT_OUT]


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def format_email_subject(self, subject: str) -> str:
        return f"{School.get().name}: {subject}"

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        super().send_mail(template_prefix, email, context | {"school": School.get()})
