"""What every operation shares: the lock, the audit trail and the refusal."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from placement.models import AuditEvent, Batch, Student, User

Item = TypeVar("Item")


class Conflict(ValidationError):
    """The request is well formed, but things are not in a state that allows it."""


@contextmanager
def changing(batch: Batch) -> Iterator[None]:
    """A transaction in which nobody else changes the batch, and ``batch`` is up to date.

    PostgreSQL locks the batch's row. SQLite has one writer, and takes that lock at BEGIN.
    """
    with transaction.atomic():
        try:
            batch.refresh_from_db(from_queryset=Batch.objects.select_for_update())
        except Batch.DoesNotExist:
            raise Conflict(_("This batch has been deleted.")) from None
        if batch.anonymised_at:
            raise Conflict(_("This batch has been anonymised, so it can no longer change."))
        yield


@contextmanager
def changing_student(student: Student) -> Iterator[None]:
    batch = student.batch
    with changing(batch):
        try:
            student.refresh_from_db(
                from_queryset=Student.objects.select_related("user", "submission")
            )
        except Student.DoesNotExist:
            raise Conflict(_("This student has been removed from the class list.")) from None
        student.batch = batch
        yield


def event(
    actor: User | None, action: str, summary: str, about: Batch | Student | None = None
) -> AuditEvent:
    """An audit event, not yet saved."""
    if isinstance(about, Student):
        return AuditEvent(
            actor=actor, action=action, summary=summary, batch_id=about.batch_id, student=about
        )
    return AuditEvent(actor=actor, action=action, summary=summary, batch=about)


def audit(
    actor: User | None, action: str, summary: str, about: Batch | Student | None = None
) -> None:
    event(actor, action, summary, about).save()


def one_line(text: str) -> str:
    """Names go into headers, cells and sentences, where a line break has no place."""
    return " ".join(text.split())


def chunks(items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    """Pieces short enough for an IN clause, since SQLite limits the parameters of one query."""
    for start in range(0, len(items), 900):
        yield items[start : start + 900]
