"""Starting and cancelling runs. ``solving`` is the worker's side."""

from django.utils import timezone
from django.utils.translation import gettext as _

from placement.models import Batch, Run, User
from placement.office.base import Conflict, audit, changing
from placement.office.snapshots import problem_of, to_snapshot
from placement.office.wake import wake_solver


def start_run(*, actor: User, batch: Batch, after: int | None = None) -> Run:
    """Queue a run on the batch's inputs as they are now.

    A repeated request gets the run that it started: one still active, or one newer than
    ``after``, the number of the latest run that the sender knew of.
    """
    with changing(batch):
        if batch.stage not in {Batch.Stage.CLOSED, Batch.Stage.PUBLISHED}:
            raise Conflict(_("Close the batch before you start a run."))
        latest = batch.runs.brief().first()
        if latest and (latest.is_active or (after is not None and latest.number > after)):
            return latest
        run = batch.runs.create(
            number=latest.number + 1 if latest else 1,
            started_by=actor,
            inputs=to_snapshot(problem_of(batch)),
            base_version=batch.version,
            ties=batch.ties,
            seed=batch.seed,
            time_limit=batch.time_limit,
        )
        audit(actor, "run.started", _("Started %(run)s.") % {"run": run}, batch)
        wake_solver(run.pk)
        return run


def cancel_run(*, actor: User, run: Run) -> None:
    """The worker sees this at its next heartbeat, and stops."""
    with changing(run.batch):
        ended = {"state": Run.State.CANCELLED, "claim": None, "finished_at": timezone.now()}
        if Run.objects.filter(pk=run.pk).active().update(**ended):
            audit(actor, "run.cancelled", _("Cancelled %(run)s.") % {"run": run}, run.batch)
