"""What must hold before the site serves: a free port and a current database."""

import errno
import os
import socket
from argparse import ArgumentParser, ArgumentTypeError

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from placement import environment
from placement.processes.supervisor import Child

MIGRATION_LOCK = 0x706C6163


def add_port_argument(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=_port, default=8000, help="default: 8000")


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text!r} is not a port. Use a number from 1 to 65535.")
    return int(text)


def listen(host: str, port: int) -> socket.socket:
    """Take the port now, so that a taken one is reported before anything has started."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise CommandError(
                f"Port {port} is already in use. Stop what uses it, or pick another with --port."
            ) from None
        raise CommandError(f"Cannot listen on {host}, port {port}: {error.strerror}") from None
    if not environment.text("PLACEMENT_URL"):
        name = "127.0.0.1" if host == "0.0.0.0" or ":" in host else host
        url = f"http://{name}:{listener.getsockname()[1]}"
        os.environ["PLACEMENT_URL"] = url
        if settings.configured:
            settings.SITE_URL = url
    return listener


def web_server(listener: socket.socket) -> Child:
    processes = environment.whole_number("PLACEMENT_WEB_PROCESSES", 2, lowest=1)
    return Child("web", [str(listener.fileno()), str(processes)], [listener.fileno()])


def require_database() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        place = "DATABASE_URL" if connection.vendor == "postgresql" else "PLACEMENT_DATA_DIR"
        raise CommandError(f"The database does not answer. Check {place}.\n{error}") from None


def migrate() -> None:
    require_database()
    if connection.vendor == "postgresql":
        # Servers that start together take turns. Closing the connection frees the lock.
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
    call_command("migrate", interactive=False, verbosity=0)
    connection.close()


def pending_migrations() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def require_current_database() -> None:
    require_database()
    if pending_migrations():
        raise CommandError(
            "The database is empty or from an earlier release. Check PLACEMENT_DATA_DIR and "
            "DATABASE_URL, or start `placement serve` once to migrate it."
        )
