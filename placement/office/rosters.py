"""Approving a run, and publishing roster versions."""

from django.utils import timezone
from django.utils.translation import gettext as _

import solver
from placement.models import Batch, Placement, RosterVersion, Run, School, Term, User
from placement.office import notices
from placement.office.base import Conflict, audit, changing, chunks
from placement.office.catalogue import Catalogue, catalogue_of
from placement.office.snapshots import describe_changes, from_snapshot, problem_of, roster_of
from placement.office.wording import some_of


def approve_run(*, actor: User, run: Run) -> tuple[RosterVersion, bool]:
    """Publish a run's roster. Returns its version, and whether this call published it."""
    batch = run.batch
    with changing(batch):
        if version := RosterVersion.objects.filter(run=run).first():
            return version, False
        run = batch.runs.get(pk=run.pk)
        if not run.has_roster:
            raise Conflict(_("This run has no roster to approve."))
        problem = from_snapshot(run.inputs)
        if blocks := approval_blocks(run, problem):
            raise Conflict(blocks)
        return publish(actor, batch, problem, roster_of(run), note=str(run), run=run), True


def approval_blocks(run: Run, problem: solver.Problem) -> list[str]:
    """What has changed since a run on ``problem`` started, and so bars its approval."""
    batch = run.batch
    catalogue = catalogue_of(batch)
    try:
        blocks = describe_changes(problem, problem_of(batch, catalogue))
    except Conflict as error:
        blocks = error.messages
    if run.ties != batch.ties:
        text = _("The tie policy was “%(before)s” and is now “%(after)s”.")
        blocks.append(text % {"before": run.ties, "after": batch.ties})
    if batch.stage == Batch.Stage.OPEN:
        blocks.append(_("The batch has been opened for choices again."))
    if run.base_version != batch.version:
        blocks.append(
            _("Version %(number)d of the roster has been published.") % {"number": batch.version}
        )
    elif begun := _begun_terms_changed(batch, catalogue, roster_of(run)):
        blocks.append(
            _("It would move students in %(terms)s, which has begun.") % {"terms": some_of(begun)}
        )
    return blocks


def begun_terms(catalogue: Catalogue) -> list[Term]:
    today = timezone.localdate(timezone=School.get().zone)
    return [term for term in catalogue.terms if term.starts_on <= today]


def published_roster(version: RosterVersion) -> dict[str, solver.Schedule]:
    roster: dict[str, solver.Schedule] = {}
    placements = version.placements.order_by("term__position")
    for number, facility in placements.values_list("student__number", "offering__facility__name"):
        roster[number] = (*roster.get(number, ()), facility)
    return roster


def current_roster(batch: Batch) -> dict[str, solver.Schedule]:
    return published_roster(RosterVersion(batch=batch, number=batch.version))


def publish(
    actor: User,
    batch: Batch,
    problem: solver.Problem,
    roster: solver.Roster,
    *,
    note: str,
    run: Run | None = None,
) -> RosterVersion:
    """Make ``roster`` the next version, under the batch's lock. All versions come through here."""
    try:
        score = solver.check_roster(problem, roster)
    except solver.InvalidRoster as error:
        raise Conflict(list(error.faults)) from error
    catalogue = catalogue_of(batch)
    first = not batch.is_published
    batch.stage, batch.version = Batch.Stage.PUBLISHED, batch.version + 1
    batch.save(update_fields=["stage", "version"])
    version = batch.versions.create(
        number=batch.version,
        run=run,
        note=note,
        score=score,
        places={entry.id: entry.places for entry in catalogue.entries},
        approved_by=actor,
    )
    moved = _write_placements(batch, catalogue, problem, roster)
    words = {"number": version.number, "note": note, "score": score}
    text = _("Published version %(number)d of the roster (%(note)s), with a score of %(score)d.")
    audit(actor, "roster.published", text % words, batch)
    affected = batch.students.select_related("user").in_bulk(moved).values()
    notices.send_results(batch, affected, catalogue, roster, first=first)
    return version


def _write_placements(
    batch: Batch, catalogue: Catalogue, problem: solver.Problem, roster: solver.Roster
) -> set[int]:
    """End the rows that no longer hold and add the new ones. Returns the students who move."""
    student_ids = dict(batch.students.values_list("number", "pk"))
    wanted = {
        (student_ids[student.id], term.pk): (
            catalogue.by_name[name].offering.pk,
            student.rank_of(term.position, name),
        )
        for student in problem.students
        for term, name in zip(catalogue.terms, roster[student.id], strict=True)
    }
    current = Placement.objects.filter(term__batch=batch).current()
    ended = []
    for pk, student, term, *held in current.values_list(
        "pk", "student", "term", "offering", "rank"
    ):
        if wanted.get((student, term)) == tuple(held):
            del wanted[student, term]
        else:
            ended.append(pk)
    for chunk in chunks(ended):
        Placement.objects.filter(pk__in=chunk).update(until=batch.version)
    Placement.objects.bulk_create(
        Placement(
            student_id=student, term_id=term, offering_id=offering, rank=rank, since=batch.version
        )
        for (student, term), (offering, rank) in wanted.items()
    )
    return {student for student, _term in wanted}


def _begun_terms_changed(batch: Batch, catalogue: Catalogue, roster: solver.Roster) -> list[str]:
    begun = begun_terms(catalogue) if batch.is_published else []
    current = current_roster(batch) if begun else {}
    return [
        term.name
        for term in begun
        if any(
            roster[number][term.position] != current[number][term.position]
            for number in roster.keys() & current.keys()
        )
    ]
