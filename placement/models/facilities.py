from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from placement.models.batches import Batch, Term


class Facility(models.Model):
    """Belongs to the school, and is reused from batch to batch."""

    name = models.CharField(_("name"), max_length=200)
    #: The name without case, spacing or accents: what makes two spellings the same facility.
    key = models.TextField(unique=True, editable=False)
    location = models.CharField(_("location"), max_length=300, blank=True)
    description = models.TextField(_("description"), max_length=2000, blank=True)
    contact = models.CharField(_("contact"), max_length=300, blank=True)

    class Meta:
        ordering = ["key"]
        verbose_name_plural = "facilities"

    def __str__(self) -> str:
        return self.name


class FacilityType(models.Model):
    """A batch has as many types as terms, and each student does each type once."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="types")
    position = models.PositiveSmallIntegerField()
    name = models.CharField(_("name"), max_length=100)

    class Meta:
        ordering = ["position"]

    def __str__(self) -> str:
        return self.name


class Offering(models.Model):
    """A facility's part in one batch. The same hospital may serve another type in another."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="offerings")
    facility = models.ForeignKey(Facility, models.PROTECT, related_name="offerings")
    type = models.ForeignKey(FacilityType, models.RESTRICT, related_name="offerings")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["batch", "facility"], name="facility_once_a_batch")
        ]

    def __str__(self) -> str:
        return str(self.facility)


class Capacity(models.Model):
    """A facility's places in one term. No row means none."""

    offering = models.ForeignKey(Offering, models.CASCADE, related_name="capacities")
    term = models.ForeignKey(Term, models.CASCADE, related_name="capacities")
    places = models.PositiveIntegerField(default=0)
    minimum = models.PositiveIntegerField(default=0)

    class Meta:
        verbose_name_plural = "capacities"
        constraints = [
            models.UniqueConstraint(fields=["offering", "term"], name="one_capacity_a_term"),
            models.CheckConstraint(
                condition=Q(minimum__lte=F("places")), name="minimum_within_places"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.offering}, {self.term}: {self.places}"
