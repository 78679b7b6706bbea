"""The choice builder, for a student or for an administrator on their behalf."""

from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from placement.models import Draft, Student, Submission, User
from placement.office import submissions
from placement.office.catalogue import Catalogue, catalogue_of
from placement.web.access import GET_OR_POST, Request, allow, for_administrators
from placement.web.forms.choices import Grid, builder_rows, entered_slots, read_grid, rearranged
from placement.web.shortcuts import get_student, whole_number
from placement.web.views.my import get_me


def way_back(request: HttpRequest) -> str:
    """The builder's address with what was entered in it, which so outlives an expired sign-in."""
    entered = entered_slots(request.POST or request.GET)
    return f"{request.path}?{urlencode(entered)}" if entered else request.path


@allow({User.Role.STUDENT}, GET_OR_POST, return_to=way_back)
def my_choices(request: Request, batch_id: int) -> HttpResponse:
    student = get_me(request, batch_id)
    if request.method != "POST" and not student.may_submit:
        return redirect("my_batch", batch_id)
    catalogue = catalogue_of(student.batch)
    if request.method != "POST":
        return _first_sight(request, student, catalogue)
    action = request.POST.get("action", "submit")
    grid = read_grid(request.POST, student.batch.choice_count, len(catalogue.terms))
    if action == "discard":
        submissions.discard_draft(student=student)
        return redirect("my_batch", batch_id)
    if action != "submit":
        grid = rearranged(grid, action)
        draft = submissions.save_draft(student=student, choices=grid)
        if action == "autosave":
            return render(request, "my/_draft_note.html", {"student": student, "draft": draft})
        return _builder(request, student, catalogue, grid, draft=draft)
    if refusal := _submit(request, student, grid):
        draft = submissions.save_draft(student=student, choices=grid)
        return _builder(request, student, catalogue, grid, refusal, draft=draft)
    messages.success(request, _("Your choices are submitted."))
    return redirect("my_batch", batch_id)


@for_administrators(GET_OR_POST)
def on_behalf(request: Request, batch_id: int, student_id: int) -> HttpResponse:
    """Starts from the submission, and leaves the student's own draft unread."""
    student = get_student(batch_id, student_id)
    catalogue = catalogue_of(student.batch)
    grid = read_grid(request.POST, student.batch.choice_count, len(catalogue.terms))
    if request.method != "POST":
        return _builder(request, student, catalogue, _filled(grid, student.submission))
    if (action := request.POST.get("action", "submit")) != "submit":
        return _builder(request, student, catalogue, rearranged(grid, action))
    if refusal := _submit(request, student, grid):
        return _builder(request, student, catalogue, grid, refusal)
    messages.success(request, _("The choices are submitted for the student."))
    return redirect(student)


def _submit(request: Request, student: Student, grid: Grid) -> ValidationError | None:
    try:
        replaces = whole_number(request.POST.get("replaces"))
        submissions.submit(actor=request.user, student=student, choices=grid, replaces=replaces)
    except ValidationError as refusal:
        return refusal
    return None


def _filled(blank: Grid, saved: Draft | Submission | None) -> Grid:
    """An upload may have fewer choices than the batch asks for, and an old draft more."""
    return [*(saved.choices if saved else []), *blank][: len(blank)]


def _first_sight(request: Request, student: Student, catalogue: Catalogue) -> HttpResponse:
    rows, terms = student.batch.choice_count, len(catalogue.terms)
    grid = read_grid(request.GET, rows, terms)
    if any(map(any, grid)):
        return _builder(request, student, catalogue, grid, restored=True)
    draft = Draft.objects.filter(student=student).first()
    return _builder(
        request, student, catalogue, _filled(grid, draft or student.submission), draft=draft
    )


def _builder(
    request: Request,
    student: Student,
    catalogue: Catalogue,
    grid: Grid,
    refusal: ValidationError | None = None,
    **extra: Any,
) -> HttpResponse:
    faults = {}
    if refusal:
        faults = refusal.message_dict if hasattr(refusal, "error_dict") else {"": refusal.messages}
    # Until the student has been told of a newer submission, the page goes on replacing the old.
    told = request.method != "POST" or "" in faults
    version = student.submission.version if student.submission else 0
    context = {
        "student": student,
        "batch": student.batch,
        "catalogue": catalogue,
        "rows": builder_rows(catalogue, grid, faults),
        "faults": faults,
        "replaces": version if told else whole_number(request.POST.get("replaces")) or 0,
    }
    template = "my/choices.html" if request.user.is_student else "students/choices.html"
    return render(request, template, context | extra)
