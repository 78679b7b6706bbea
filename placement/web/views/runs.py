from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_htmx.http import HttpResponseClientRefresh

import solver
from placement.models import RosterVersion, Run
from placement.office import rosters, runs, students
from placement.office.outcomes import Outcome
from placement.office.snapshots import from_snapshot, roster_of
from placement.web.access import GET, POST, Request, for_administrators
from placement.web.shortcuts import get_batch, page_of, reporting_refusals, searched, whole_number

STAGES = {
    solver.Stage.NETWORK: gettext_lazy("Building the network"),
    solver.Stage.LP: gettext_lazy("Solving it with GLOP"),
    solver.Stage.POLISH: gettext_lazy("Making it whole, and proving it best"),
    solver.Stage.TIES: gettext_lazy("Breaking ties fairly"),
    solver.Stage.CHECK: gettext_lazy("Checking the roster independently"),
}
WORST_OFF_SHOWN = 8


def get_run(batch_id: int, number: int) -> Run:
    brief = Run.objects.brief().select_related("batch", "started_by")
    return get_object_or_404(brief, batch=batch_id, number=number)


@for_administrators(GET)
def run_list(request: Request, batch_id: int) -> HttpResponse:
    batch = get_batch(batch_id)
    found = batch.runs.brief().select_related("started_by", "published_as")
    context = {"batch": batch, "page": page_of(request, found), "latest_run": found.first()}
    return render(request, "runs/list.html", context | {"section": "runs"})


@for_administrators(POST)
def start(request: Request, batch_id: int) -> HttpResponse:
    batch = get_batch(batch_id)
    with reporting_refusals(request):
        after = whole_number(request.POST.get("after"))
        return redirect(runs.start_run(actor=request.user, batch=batch, after=after))
    return redirect(batch)


@for_administrators(GET)
def detail(request: Request, batch_id: int, number: int) -> HttpResponse:
    run = get_run(batch_id, number)
    context: dict[str, Any] = {"batch": run.batch, "run": run, "section": "runs"}
    polling = "HX-Request" in request.headers
    if run.is_active:
        reached = list(STAGES).index(solver.Stage(run.stage)) if run.stage else -1
        context |= {"stages": STAGES.values(), "reached": reached}
        return render(request, "runs/_progress.html" if polling else "runs/active.html", context)
    if polling:
        return HttpResponseClientRefresh()
    context["latest_run"] = run.batch.runs.brief().first()
    if not run.has_roster:
        return render(request, "runs/no_roster.html", context)
    outcome = Outcome(from_snapshot(run.inputs), roster_of(run))
    version = RosterVersion.objects.filter(run=run).first()
    worst_off = sorted(outcome.scores, key=outcome.scores.__getitem__)[:WORST_OFF_SHOWN]
    context |= {
        "outcome": outcome,
        "version": version,
        "blocks": [] if version else rosters.approval_blocks(run, outcome.problem),
        "rows": _rows(run, outcome, worst_off),
    }
    return render(request, "runs/result.html", context)


@for_administrators(GET)
def proposed_roster(request: Request, batch_id: int, number: int) -> HttpResponse:
    run = get_run(batch_id, number)
    if not run.has_roster:
        return redirect(run)
    outcome = Outcome(from_snapshot(run.inputs), roster_of(run))
    text = searched(request)
    found = students.search(run.batch.students.all(), text).values_list("number", flat=True)
    numbers = [number for number in found if number in outcome.roster]
    if not text:  # Those whose ID has been changed since.
        numbers += sorted(outcome.roster.keys() - numbers)
    page = page_of(request, numbers)
    context = {"batch": run.batch, "run": run, "outcome": outcome, "page": page, "section": "runs"}
    return render(request, "runs/roster.html", context | {"rows": _rows(run, outcome, list(page))})


def _rows(run: Run, outcome: Outcome, numbers: list[str]) -> list[dict[str, Any]]:
    listed = {student.number: student for student in run.batch.students.filter(number__in=numbers)}
    unranked = [None] * len(outcome.problem.terms)
    return [
        {
            "number": number,
            "student": listed.get(number),
            "score": outcome.scores.get(number),
            "placements": zip(
                outcome.roster[number], outcome.ranks.get(number, unranked), strict=True
            ),
        }
        for number in numbers
    ]


@for_administrators(POST)
def approve(request: Request, batch_id: int, number: int) -> HttpResponse:
    run = get_run(batch_id, number)
    with reporting_refusals(request):
        version, published = rosters.approve_run(actor=request.user, run=run)
        if published:
            messages.success(request, _("Published. Students can now see their placements."))
        else:
            text = _("This run is published already: %(person)s approved it.")
            messages.info(request, text % {"person": version.approved_by})
        return redirect(version)
    return redirect(run)


@for_administrators(POST)
def cancel(request: Request, batch_id: int, number: int) -> HttpResponse:
    run = get_run(batch_id, number)
    runs.cancel_run(actor=request.user, run=run)
    return redirect(run)
