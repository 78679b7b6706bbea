"""Pins and bars. Their reasons are private, so no audit event repeats one."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from placement.models import Facility, Rule, Student, Term, User
from placement.office.base import audit, changing_student


def save_rule(
    *,
    actor: User,
    student: Student,
    kind: str,
    facility: Facility,
    term: Term | None = None,
    reason: str = "",
) -> Rule:
    """Add a rule or, if the student has it already, replace its reason."""
    with changing_student(student):
        if not student.batch.offerings.filter(facility=facility).exists():
            raise ValidationError({"facility": _("That facility is not offered in this batch.")})
        if term and term.batch_id != student.batch_id:
            raise ValidationError({"term": _("That term is not in this batch.")})
        identity = {"student": student, "kind": kind, "facility": facility, "term": term}
        rule = Rule.objects.filter(**identity).first() or Rule(**identity)
        is_new = rule.pk is None
        if is_new or reason not in {"", rule.reason}:
            rule.reason = reason
            rule.clean_fields()
            rule.save()
            text = (
                _("Added a rule: %(rule)s.") if is_new else _("Changed the reason for: %(rule)s.")
            )
            audit(actor, "rule.added" if is_new else "rule.changed", text % {"rule": rule}, student)
        return rule


def remove_rule(*, actor: User, rule: Rule) -> None:
    with changing_student(rule.student):
        if Rule.objects.filter(pk=rule.pk).delete()[0]:
            audit(
                actor, "rule.removed", _("Removed a rule: %(rule)s.") % {"rule": rule}, rule.student
            )
