"""Files that the office hands out."""

from dataclasses import dataclass

from django.utils.text import slugify

from placement.models import Batch, RosterVersion, Upload, User
from placement.office import links
from placement.office.catalogue import catalogue_of
from placement.tables import write_csv

CSV = "text/csv; charset=utf-8"


@dataclass(frozen=True)
class Export:
    name: str
    content_type: str
    data: bytes


def file_name(batch: Batch, ending: str) -> str:
    return f"{slugify(batch.name, allow_unicode=True)[:60] or 'batch'}-{ending}"


def roster_csv(version: RosterVersion, *, with_ranks: bool) -> Export:
    columns = {
        "Student": "student__number",
        "Name": "student__name",
        "Term": "term__name",
        "Type": "offering__type__name",
        "Facility": "offering__facility__name",
    } | ({"Rank": "rank"} if with_ranks else {})
    rows = version.placements.order_by("student__number", "term__position")
    data = write_csv(list(columns), rows.values_list(*columns.values()))
    return Export(file_name(version.batch, f"roster-v{version.number}.csv"), CSV, data)


def class_links(*, actor: User, batch: Batch) -> Export:
    """For a mail merge, where the site cannot send mail itself."""
    rows = [
        (student.number, student.name, student.email, link)
        for student, link in links.hand_out_class_links(actor=actor, batch=batch)
    ]
    data = write_csv(["Student", "Name", "Email", "Sign-in link"], rows)
    return Export(file_name(batch, "sign-in-links.csv"), CSV, data)


def upload_template(batch: Batch, kind: Upload.Kind) -> Export:
    """What the batch holds already, in the shape that an upload should have."""
    catalogue = catalogue_of(batch)
    rows: list[list[str | int | None]]
    if kind == Upload.Kind.FACILITIES:
        header = ["Facility", "Type", *catalogue.term_names, "Location", "Description", "Contact"]
        rows = [
            [
                e.name,
                e.type.name,
                *e.places,
                e.facility.location,
                e.facility.description,
                e.facility.contact,
            ]
            for e in catalogue.entries
        ]
    else:
        header = ["Student", "Name", "Email"]
        rows = [[s.number, s.name, s.email] for s in batch.students.select_related("user")]
    return Export(file_name(batch, f"{kind}.csv"), CSV, write_csv(header, rows))
