"""Published rosters. Staff read these, so ranks, which tell of choices, are for administrators."""

from django.db.models import Prefetch
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from placement.models import RosterVersion
from placement.office import students
from placement.office.catalogue import catalogue_of
from placement.web.access import GET, Request, for_the_office
from placement.web.shortcuts import page_of, searched, whole_number


def get_version(batch_id: int, number: int) -> RosterVersion:
    versions = RosterVersion.objects.select_related("batch", "approved_by")
    return get_object_or_404(versions, batch=batch_id, number=number)


@for_the_office(GET)
def roster(request: Request, batch_id: int, number: int) -> HttpResponse:
    version = get_version(batch_id, number)
    catalogue = catalogue_of(version.batch)
    facility, term = (whole_number(request.GET.get(name)) for name in ("facility", "term"))
    terms = [each for each in catalogue.terms if each.pk == term] or catalogue.terms
    shown = matching = version.placements.filter(term__in=terms)
    if facility:
        matching = shown.filter(offering__facility=facility)
    found = students.search(version.batch.students.all(), searched(request))
    found = found.filter(pk__in=matching.values("student"))
    page = page_of(
        request, found.prefetch_related(Prefetch("placements", shown.in_full(), "shown"))
    )
    context = {
        "batch": version.batch,
        "section": "roster",
        "version": version,
        "catalogue": catalogue,
        "listed": [entry for entry in catalogue.entries if str(entry.id) in version.places],
        "terms": terms,
        "page": page,
        "facility": facility,
        "term": term,
    }
    return render(request, "rosters/roster.html", context)
