"""A student's own pages. Their routes name a batch and never a student."""

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from placement.models import Batch, Draft, Student
from placement.office.catalogue import catalogue_of
from placement.web.access import GET, Request, for_students


def my_students(request: Request) -> QuerySet[Student]:
    students = Student.objects.filter(user=request.user).exclude(batch__stage=Batch.Stage.DRAFT)
    return students.select_related("batch", "submission")


def get_me(request: Request, batch_id: int) -> Student:
    student = get_object_or_404(my_students(request), batch=batch_id)
    student.user = request.user
    return student


@for_students(GET)
def my_batch(request: Request, batch_id: int) -> HttpResponse:
    student = get_me(request, batch_id)
    if student.may_submit and not student.submission:
        return redirect("my_choices", batch_id)
    catalogue = catalogue_of(student.batch)
    choices = student.submission.choices if student.submission else []
    context = {
        "student": student,
        "batch": student.batch,
        "terms": catalogue.terms,
        "choices": [catalogue.names(schedule) for schedule in choices],
        "closed": catalogue.closed_in(choices),
        "has_draft": Draft.objects.filter(student=student).exists(),
    }
    if student.batch.is_published and not student.withdrawn:
        context["placements"] = student.placements.current().in_full()
        return render(request, "my/result.html", context)
    return render(request, "my/status.html", context)
