"""A quick read of one row, for the few that every request needs.

The ORM takes ten times as long to prepare such a query as the database does to run it, which
decides how many students a deadline can take. Here each is prepared once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, cast

from django.db import DEFAULT_DB_ALIAS, connections, models

Row = TypeVar("Row", bound=models.Model)


def look_up(model: type[Row], *related: str, **columns: Any) -> Row | None:
    """Like ``select_related(*related).filter(**columns).first()``, on a unique key."""
    connection = connections[DEFAULT_DB_ALIAS]
    query = _prepare(model, related, tuple(columns), connection.vendor)
    with connection.cursor() as cursor:
        cursor.execute(query.sql, tuple(columns.values()))
        values = list(cursor.fetchone() or ())
    if not values:
        return None
    for index, convert, column in query.conversions:
        values[index] = convert(values[index], column, connection)
    row, *others = (_instance(part, values[span]) for part, span in query.parts)
    for relation, other in zip(query.relations, others, strict=True):
        relation.set_cached_value(row, other)
    return cast("Row", row)


@dataclass(frozen=True)
class _Query:
    sql: str
    relations: list[Any]
    #: The model and then each related one, with where its values lie in the result.
    parts: list[tuple[type[models.Model], slice]]
    #: The same conversions from the database's values as the ORM would make.
    conversions: list[tuple[int, Callable[..., Any], Any]]


@cache
def _prepare(
    model: type[models.Model], related: tuple[str, ...], keys: tuple[str, ...], vendor: str
) -> _Query:
    connection = connections[DEFAULT_DB_ALIAS]
    quote, table = connection.ops.quote_name, connection.ops.quote_name(model._meta.db_table)

    def name(field: Any) -> str:
        return f"{quote(field.model._meta.db_table)}.{quote(field.column)}"

    relations: list[Any] = [model._meta.get_field(each) for each in related]
    fields: list[Any] = []
    parts = []
    for part in [model, *(relation.related_model for relation in relations)]:
        start = len(fields)
        fields += part._meta.concrete_fields
        parts.append((part, slice(start, len(fields))))
    joins = "".join(
        f" LEFT JOIN {quote(theirs.model._meta.db_table)} ON {name(own)} = {name(theirs)}"
        for relation in relations
        for own, theirs in relation.get_joining_fields()
    )
    conditions = " AND ".join(f"{table}.{quote(key)} = %s" for key in keys)
    conversions = [
        (index, convert, column)
        for index, column in enumerate(field.cached_col for field in fields)
        for convert in connection.ops.get_db_converters(column)
        + column.get_db_converters(connection)
    ]
    sql = f"SELECT {', '.join(map(name, fields))} FROM {table}{joins} WHERE {conditions}"
    return _Query(sql, relations, parts, conversions)


def _instance(model: type[models.Model], values: Sequence[Any]) -> models.Model | None:
    """The primary key comes first, and is null where a join found nothing."""
    return None if values[0] is None else model.from_db(DEFAULT_DB_ALIAS, None, values)  # type: ignore[arg-type]
