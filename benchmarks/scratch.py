import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.core.management import call_command


@contextmanager
def scratch_school(**environment: str) -> Iterator[None]:
    """Sets Django up on an empty school that is thrown away, never on a real one."""
    with tempfile.TemporaryDirectory() as folder:
        for name in list(os.environ):
            if name.startswith("PLACEMENT_") or name in {"DATABASE_URL", "REDIS_URL"}:
                del os.environ[name]
        os.environ.update(
            environment, PLACEMENT_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="placement.settings"
        )
        django.setup()
        from placement.backups.restoring import holds_records

        if holds_records():
            raise SystemExit("The database must be empty, and able to be reached.")
        call_command("migrate", verbosity=0)
        yield
