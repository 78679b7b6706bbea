from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models

Row = TypeVar("Row", bound=models.Model)


def look_up(model: type[Row], **columns: object) -> Row | None:
    """The row with these column values, like ``filter(...).first()`` on a unique key.

    For the few rows that every request reads. The ORM takes ten times as long to prepare such a
    query as the database does to run it, which decides how many students a deadline can take.
    """
    connection = connections[DEFAULT_DB_ALIAS]
    select, conversions = _prepare(model, tuple(columns), connection.vendor)
    with connection.cursor() as cursor:
        cursor.execute(select, tuple(columns.values()))  # type: ignore[arg-type]
        values = list(cursor.fetchone() or ())
    if not values:
        return None
    for index, convert, column in conversions:
        values[index] = convert(values[index], column, connection)
    return model.from_db(DEFAULT_DB_ALIAS, None, values)  # type: ignore[arg-type]


@cache
def _prepare(
    model: type[models.Model], keys: tuple[str, ...], vendor: str
) -> tuple[str, list[tuple[int, Callable[..., Any], Any]]]:
    """The SQL, and the same conversions from the database's values as the ORM would make."""
    connection, table = connections[DEFAULT_DB_ALIAS], model._meta.db_table
    quote, fields = connection.ops.quote_name, model._meta.concrete_fields
    names = ", ".join(quote(str(field.column)) for field in fields)
    conditions = " AND ".join(f"{quote(key)} = %s" for key in keys)
    conversions = [
        (index, convert, column)
        for index, column in enumerate(field.get_col(table) for field in fields)
        for convert in connection.ops.get_db_converters(column)
        + column.get_db_converters(connection)
    ]
    return f"SELECT {names} FROM {quote(table)} WHERE {conditions}", conversions
