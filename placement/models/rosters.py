from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from placement.models.batches import Batch, Term
from placement.models.facilities import Offering
from placement.models.people import User
from placement.models.runs import Run
from placement.models.students import Student


class RosterVersion(models.Model):
    """A published roster. Later changes make new versions, and leave this one readable."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="versions")
    number = models.PositiveIntegerField()
    #: None for a version made by a move or a swap.
    run = models.OneToOneField(Run, models.RESTRICT, null=True, related_name="published_as")
    note = models.CharField(max_length=200)
    score = models.BigIntegerField()
    #: As they were at the time: each facility's id, and a number for each term.
    places = models.JSONField()
    minimums = models.JSONField()
    asked = models.JSONField()
    approved_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    approved_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["batch", "number"], name="one_roster_a_number")
        ]

    def __str__(self) -> str:
        return f"{self.batch}, version {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("roster", args=[self.batch_id, self.number])

    @property
    def placements(self) -> "PlacementQuerySet":
        return Placement.objects.filter(term__batch=self.batch_id).in_version(self.number)


class PlacementQuerySet(models.QuerySet["Placement"]):
    def in_version(self, number: int) -> "PlacementQuerySet":
        return self.filter(Q(until=None) | Q(until__gt=number), since__lte=number)

    def current(self) -> "PlacementQuerySet":
        return self.filter(until=None)

    def in_full(self) -> "PlacementQuerySet":
        related = self.select_related("term", "offering__facility", "offering__type")
        return related.order_by("term__position")


class Placement(models.Model):
    """Holds from version ``since`` up to, not including, ``until``.

    So a swap writes the few rows that change, whatever the size of the class.
    """

    student = models.ForeignKey(Student, models.RESTRICT, related_name="placements")
    term = models.ForeignKey(Term, models.CASCADE, related_name="placements")
    offering = models.ForeignKey(Offering, models.RESTRICT, related_name="placements")
    #: The best choice that named it, counted from 1.
    rank = models.PositiveSmallIntegerField(null=True)
    since = models.PositiveIntegerField()
    until = models.PositiveIntegerField(null=True)

    objects = PlacementQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["student", "term"], condition=Q(until=None), name="one_placement_a_term"
            ),
            models.CheckConstraint(
                condition=Q(until=None) | Q(until__gt=F("since")), name="placement_ends_later"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.student}, {self.term}: {self.offering}"
