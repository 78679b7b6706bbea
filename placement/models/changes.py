"""What students ask for after publication."""

from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from placement.models.batches import Term
from placement.models.facilities import Offering
from placement.models.people import User
from placement.models.students import Student


class Decided(models.Model):
    created_at = models.DateTimeField(default=timezone.now)
    decided_at = models.DateTimeField(null=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    #: What the office tells the student.
    answer = models.TextField(_("answer"), max_length=2000, blank=True)

    class Meta:
        abstract = True


class SwapQuerySet(models.QuerySet["Swap"]):
    def live(self) -> "SwapQuerySet":
        return self.filter(state__in=[Swap.State.OFFERED, Swap.State.ACCEPTED])

    def in_full(self) -> "SwapQuerySet":
        return self.select_related(
            "student", "partner", "term", "gives__facility", "wants__facility"
        )


class Swap(Decided):
    """Two students trade facilities of one type in one term. Neither learns who the other is."""

    class State(models.TextChoices):
        OFFERED = "offered", _("Waiting for a student")
        ACCEPTED = "accepted", _("Waiting for the office")
        APPROVED = "approved", _("Approved")
        DECLINED = "declined", _("Declined")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        LAPSED = "lapsed", _("Lapsed: a placement changed")

    student = models.ForeignKey(Student, models.CASCADE, related_name="swaps_offered")
    partner = models.ForeignKey(Student, models.CASCADE, null=True, related_name="swaps_accepted")
    term = models.ForeignKey(Term, models.CASCADE, related_name="swaps")
    gives = models.ForeignKey(Offering, models.CASCADE, related_name="+")
    wants = models.ForeignKey(Offering, models.CASCADE, related_name="+")
    state = models.CharField(max_length=20, choices=State, default=State.OFFERED)

    objects = SwapQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["student", "term", "wants"],
                condition=Q(state__in=["offered", "accepted"]),
                name="one_live_swap_a_wish",
            ),
            models.CheckConstraint(condition=~Q(gives=F("wants")), name="swap_changes_something"),
            models.CheckConstraint(
                condition=~Q(state__in=["accepted", "approved"]) | Q(partner__isnull=False),
                name="accepted_swap_has_a_partner",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.term}: {self.gives} ↔ {self.wants}"

    @property
    def is_live(self) -> bool:
        return self.state in {self.State.OFFERED, self.State.ACCEPTED}


class ChangeRequest(Decided):
    """A student asks for a different placement in one term."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting for the office")
        APPROVED = "approved", _("Granted")
        DECLINED = "declined", _("Declined")

    student = models.ForeignKey(Student, models.CASCADE, related_name="requests")
    term = models.ForeignKey(Term, models.CASCADE, related_name="requests")
    had = models.ForeignKey(Offering, models.CASCADE, related_name="+")
    wants = models.ForeignKey(Offering, models.SET_NULL, null=True, blank=True, related_name="+")
    #: Seen by the student and administrators alone, and kept out of mail, logs and the audit trail.
    reason = models.TextField(_("reason"), max_length=2000)
    state = models.CharField(max_length=20, choices=State, default=State.WAITING)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["student", "term"],
                condition=Q(state="waiting"),
                name="one_waiting_request_a_term",
            )
        ]

    def __str__(self) -> str:
        return f"Request {self.pk}"
