from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from placement.web.views.choices import way_back


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Signing in again in another tab outdates this tab's form. Choices are carried over."""
    route = request.resolver_match.url_name if request.resolver_match else None
    if route == "my_choices" and "HX-Request" not in request.headers:
        return redirect(way_back(request))
    return render(request, "403_csrf.html", status=403)
