"""Whether the workers are alive."""

import socket
from collections.abc import Iterable
from datetime import timedelta

from django.utils import timezone

from placement.celery import MAIL, SOLVE
from placement.models import WorkerPulse

SILENT_AFTER = timedelta(seconds=30)


def record_pulse(queues: Iterable[str]) -> None:
    WorkerPulse.objects.bulk_create(
        [
            WorkerPulse(host=socket.gethostname(), queue=queue, seen_at=timezone.now())
            for queue in queues
        ],
        update_conflicts=True,
        unique_fields=["host", "queue"],
        update_fields=["seen_at"],
    )


def silent_queues(*, on_this_host: bool = False) -> list[str]:
    recent = WorkerPulse.objects.filter(seen_at__gt=timezone.now() - SILENT_AFTER)
    if on_this_host:
        recent = recent.filter(host=socket.gethostname())
    heard = set(recent.values_list("queue", flat=True))
    return [queue for queue in (SOLVE, MAIL) if queue not in heard]
