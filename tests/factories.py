"""A small school for tests: three terms, and two facilities of each type."""

from datetime import timedelta

from django.utils import timezone

from placement.models import User
from placement.office import (
    batches,
    facilities,
    rosters,
    runs,
    solving,
    stages,
    students,
    submissions,
)
from placement.office.catalogue import catalogue_of

TYPES = ("Speciality", "Rehabilitation", "General acute")
SITES = {"Heart": 0, "Brain": 0, "Lake": 1, "Hill": 1, "City": 2, "Port": 2}
CHOICES = ["Heart Lake City", "Brain Hill Port", "Lake City Heart"]


def make_user(role, email=None):
    return User.objects.create(name=role.title(), email=email or f"{role}@example.edu", role=role)


def make_plan(**changes):
    now = timezone.now()
    starts = [now.date() + timedelta(days=30 * n) for n in (1, 2, 3)]
    plan = {
        "name": "Class of 2029",
        "terms": [
            batches.TermPlan(f"Term {n}", start, start + timedelta(days=25))
            for n, start in enumerate(starts, start=1)
        ],
        "types": TYPES,
        "opens_at": now - timedelta(days=1),
        "closes_at": now + timedelta(days=7),
    }
    return batches.BatchPlan(**plan | changes)


def make_batch(admin, *, size=3, places=1, sites=SITES, **plan):
    """Students are 001, 002 and so on. One place everywhere is room for six."""
    batch = batches.create_batch(actor=admin, plan=make_plan(**plan))
    types = list(batch.types.all())
    for name, kind in sites.items():
        details = facilities.FacilityDetails(name=name, type=types[kind])
        facilities.add_facility(actor=admin, batch=batch, details=details)
    set_places(admin, batch, {name: [places] * len(types) for name in sites})
    listings = [
        students.Listing(f"{n:03}", f"Student {n:03}", f"s{n}@example.edu")
        for n in range(1, size + 1)
    ]
    students.write_listings(admin, batch, listings)
    return batch


def set_places(admin, batch, places, field="places"):
    catalogue = catalogue_of(batch)
    edits = [
        facilities.CapacityEdit(catalogue.by_name[name].id, term, field, value)
        for name, values in places.items()
        for term, value in zip(catalogue.terms, values, strict=True)
    ]
    facilities.set_capacities(actor=admin, batch=batch, edits=edits)


def student(batch, number):
    return batch.students.get(number=f"{number:03}")


def ids(batch, choices=CHOICES):
    catalogue = catalogue_of(batch)
    return [catalogue.ids(schedule.split()) for schedule in choices]


def submit(batch, number, choices=CHOICES, **options):
    who = student(batch, number)
    return submissions.submit(actor=who.user, student=who, choices=ids(batch, choices), **options)


def slots(batch, choices=CHOICES):
    """What the choice builder posts."""
    return {
        f"choices.{row}.{term}": facility
        for row, schedule in enumerate(ids(batch, choices))
        for term, facility in enumerate(schedule)
    }


def finished_run(admin, batch):
    stages.close_batch(actor=admin, batch=batch)
    return finish(runs.start_run(actor=admin, batch=batch))


def finish(run):
    solving.solve_run(run.pk)
    run.refresh_from_db()
    return run


def publish(admin, batch):
    version, _published = rosters.approve_run(actor=admin, run=finished_run(admin, batch))
    batch.refresh_from_db()
    return version
