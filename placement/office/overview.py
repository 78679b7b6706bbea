"""Where a batch stands, and what keeps it from its next stage."""

from dataclasses import dataclass

from django.db.models import Count, Q

from placement.models import Batch, RosterVersion, Run, Student
from placement.office import stages
from placement.office.catalogue import Catalogue, catalogue_of

NAMES_SHOWN = 12


@dataclass(frozen=True)
class Overview:
    catalogue: Catalogue
    class_size: int
    submitted: int
    without_address: int
    #: The first few who have not submitted.
    outstanding: list[Student]
    opening_blocks: list[str]
    shortages: list[str]
    latest_run: Run | None
    version: RosterVersion | None

    @property
    def outstanding_count(self) -> int:
        return self.class_size - self.submitted


def overview_of(batch: Batch) -> Overview:
    catalogue = catalogue_of(batch)
    counts = batch.students.active().aggregate(
        class_size=Count("pk"),
        submitted=Count("submission"),
        without_address=Count("pk", filter=Q(user=None)),
    )
    is_draft = batch.stage == Batch.Stage.DRAFT
    blocks = stages.opening_blocks(batch, catalogue) if is_draft else []
    return Overview(
        catalogue=catalogue,
        outstanding=list(batch.students.outstanding()[:NAMES_SHOWN]),
        opening_blocks=blocks,
        shortages=[text for text in stages.shortages(batch, catalogue) if text not in blocks],
        latest_run=batch.runs.brief().first(),
        version=batch.versions.select_related("approved_by").first(),
        **counts,
    )
