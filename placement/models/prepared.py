"""Runs the queries of ``lookup``, which on PostgreSQL are prepared statements.

Django's own cursor sends its values inside the SQL, so PostgreSQL would plan each one every time.
"""

from typing import Any

from django.db import InterfaceError, OperationalError


def fetch_one(connection: Any, sql: str, values: tuple[Any, ...]) -> Any:
    if connection.vendor != "postgresql":
        with connection.cursor() as cursor:
            return cursor.execute(sql, values).fetchone()
    may_be_stale = connection.connection is not None and not connection.in_atomic_block
    try:
        row = _fetch_prepared(connection, sql, values)
    except (InterfaceError, OperationalError):
        if not may_be_stale:
            raise
        connection.close()  # The database has restarted, and a read is safe to repeat.
        row = _fetch_prepared(connection, sql, values)
    # That has tested the connection, which saves Django a round trip in every request.
    connection.health_check_done = True
    return row


def _fetch_prepared(connection: Any, sql: str, values: tuple[Any, ...]) -> Any:
    connection.ensure_connection()
    # A cursor that is kept remembers how to convert its query's columns.
    cursors = vars(connection).setdefault("prepared_cursors", {})
    if sql not in cursors or cursors[sql].connection is not connection.connection:
        cursors[sql] = connection.Database.Cursor(connection.connection)
    with connection.wrap_database_errors:
        return cursors[sql].execute(sql, values, prepare=True).fetchone()
