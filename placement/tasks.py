"""What a Celery worker does. Tasks take ids, and are safe to repeat or to lose."""

import logging
import threading
from typing import Any

from celery import signals
from django.db import connection

from placement.celery import app
from placement.office import health, mail, solving, uploads
from placement.office.wake import wake_mailer

logger = logging.getLogger(__name__)

SWEEP_SECONDS = 3


@app.task(name="placement.solve_run")
def solve_run(run_id: int) -> None:
    solving.solve_run(run_id)


@app.task(name="placement.deliver_mail")
def deliver_mail() -> None:
    while not solving.stopping.is_set() and mail.deliver_next():
        pass


def sweep() -> None:
    """Find work in the database that no message will bring."""
    solving.recover_runs()
    uploads.forget_old_uploads()
    if mail.due_mail().exists():
        wake_mailer()


def _keep_sweeping() -> None:
    while not solving.stopping.is_set():
        try:
            health.record_pulse(app.amqp.queues.consume_from)
            sweep()
        except Exception as error:
            logger.warning("The sweep failed, and will be tried again: %s", type(error).__name__)
            connection.close()
        solving.stopping.wait(SWEEP_SECONDS)


@signals.celeryd_after_setup.connect
def start_sweeping(**kwargs: Any) -> None:
    # A thread in every worker, where Celery beat would be one more process that must not die.
    threading.Thread(target=_keep_sweeping, name="sweep", daemon=True).start()


@signals.worker_shutting_down.connect
def stop_working(**kwargs: Any) -> None:
    solving.stopping.set()


@signals.setup_logging.connect
def keep_django_logging(**kwargs: Any) -> None:
    """Celery leaves logging alone when this signal has a receiver."""
